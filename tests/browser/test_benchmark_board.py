"""A ranking is published and corrected, and lives on as a benchmark."""

from tests.support.people import AT, hypothesis, ok


def test_winners_earlier_editions_and_the_benchmark(embedded, open_tab):
    organizer = embedded.challenge(benchmark_quota=3)
    found = {"Our lab": 6, "Alpha": 5, "Beta": 3, "Gamma": 3, "Delta": 1}
    teams = {name: embedded.team(name) for name in found}
    for name, team in teams.items():
        ok(team.patch(f"{AT}/team", json={"affiliation": f"Simulated University of {name}"}))
        team.submit(hypothesis(4, found[name]))
    organizer.settle()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"), 201)
    ok(organizer.post(f"{AT}/publish"))
    why = {"reason": "The organizers' own lab cannot win."}
    ok(organizer.post(f"{AT}/teams/{teams['Our lab'].team['id']}/unrank", json=why))
    ok(organizer.post(f"{AT}/freeze", json=why), 201)
    ok(organizer.post(f"{AT}/publish"))

    tab = open_tab()
    tab.goto(f"{AT}/leaderboards/final")
    assert tab.locator(".winners strong").all_inner_texts() == ["Alpha", "Beta", "Gamma"]
    tab.inspect("final-winners")
    tab.follow("edition 1")
    tab.fill_in(search="lab")
    tab.press("Show")
    tab.shows("Edition 1 is superseded")
    assert tab.locator("#ranking .rank").inner_text().startswith("1")
    tab.inspect("final-superseded")

    tab.follow("Benchmark")
    tab.shows("win no prize")
    teams["Delta"].submit(hypothesis(4, 4), name="Second thoughts")
    tab.shows("Post-challenge")
    tab.inspect("benchmark")
    tab.follow("Head to head")
    tab.shows("2. Delta, post-challenge")
    tab.follow("By other metrics")
    tab.shows("Delta, post-challenge")
    tab.go_back()
    tab.go_back()
    tab.follow("Second thoughts")
    tab.shows("Delta")
