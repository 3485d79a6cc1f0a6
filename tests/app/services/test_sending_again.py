"""A team's slips: a wrong name or card, an empty file, and links to an entry that it has bettered."""

import csv

import pytest

from tests.support.people import AT, hypothesis, ok


def test_a_file_that_is_sent_again_brings_its_corrected_name_and_card(lite):
    organizer, alpha = lite.challenge(total_quota=1), lite.team("Alpha")
    first = alpha.submit(hypothesis(), name="Frist", license="MIT", trained_on="TUSZ")
    lite.work()
    assert alpha.board()["rows"][0]["name"] == "Frist"

    again = ok(alpha.upload(hypothesis(), name="First", trained_on="Siena"), 202)

    assert (again["id"], again["card"]["trained_on"], again["card"]["license"]) == (first, ["Siena"], "MIT")
    assert "now has the name and card" in again["notices"][0]
    assert alpha.board()["rows"][0]["name"] == "First"
    assert ok(alpha.upload(hypothesis()))["name"] == "First"
    ok(alpha.patch(f"/submissions/{first}/card", json={"name": "Best"}))
    assert alpha.board()["rows"][0]["name"] == "Best"

    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))
    late = ok(alpha.upload(hypothesis(), name="Late"), 202)
    assert late["name"] == "Best"
    assert "keeps its earlier name" in " ".join(late["notices"])


def test_a_baseline_is_renamed_on_the_board_and_is_nobodys_copy(lite):
    organizer, alpha, beta = lite.challenge(), lite.team("Alpha"), lite.team("Beta")
    for name in ("SVM", "SVM, again"):
        ok(organizer.send_file(f"{AT}/baselines", hypothesis(3, 3), name=name))
    alpha.submit(hypothesis(3, 3))
    lite.work()
    assert ok(organizer.get(f"{AT}/copies"))["items"] == []
    alpha.submit(hypothesis(4, 4)), beta.submit(hypothesis(4, 4))
    lite.work()
    assert ok(organizer.get(f"{AT}/copies"))["total"] == 1

    assert organizer.patch("/submissions/2/card", json={"name": "Alpha"}).status_code == 409
    ok(organizer.patch("/submissions/2/card", json={"name": "Second"}))
    assert [each["name"] for each in alpha.board()["baselines"]] == ["SVM", "Second"]


@pytest.mark.parametrize(
    ("content", "options"),
    [("", {}), ("\n", {}), ("recording,start,stop\n", {}), (hypothesis(), {"threshold": 90})],
    ids=["empty", "newline", "header", "threshold"],
)
def test_a_file_without_detections_spends_quota_only_if_that_is_allowed(lite, content, options):
    _, alpha = lite.challenge(total_quota=1), lite.team("Alpha")

    refusal = ok(alpha.upload(content, allow_empty="false", **options), 422)

    assert refusal["problems"][0]["field"] == "allow_empty"
    assert ok(alpha.get(f"{AT}/team"))["quota"]["left"] == 1
    alpha.submit(content, **options)


def test_links_to_an_entry_outlive_its_place_on_the_board(portal):
    organizer, alpha, beta = portal.challenge(), portal.team("Alpha"), portal.team("Beta")
    visitor = portal.person()
    for team, found in ((alpha, 3), (beta, 2), (alpha, 5), (alpha, 1)):
        team.submit(hypothesis(found, found))
        portal.work()

    def statuses(number, split="public"):
        comparison = f"{AT}/leaderboards/{split}/comparison?first={number}&second=2"
        return [visitor.get(path).status_code for path in (f"{AT}/entries/{number}", comparison)]

    assert (statuses(1), statuses(4)) == ([200, 200], [404, 404])
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze")), ok(organizer.post(f"{AT}/publish"))
    assert (statuses(1, "blind"), statuses(3, "blind")) == ([200, 404], [200, 200])
    assert list(ok(visitor.get(f"{AT}/entries/1"))["scores"]) == ["public"]
    ok(organizer.post("/submissions/1/disqualify", json={"reason": "Copied"}))
    assert statuses(1) == [404, 404]


def test_a_search_needs_no_accents_and_its_csv_has_the_same_rows_and_no_column_twice(portal):
    portal.challenge(rules={"ranking": "100 * ovlp.sensitivity - channels + neureka"})
    for name in ("Zürich", "Łódź", "Tromsø", "Bern"):
        portal.team(name).submit(hypothesis())
    portal.work()
    browser, board = portal.browser(), f"{AT}/leaderboards/public"

    for typed, team in (("zurich", "Zürich"), ("ZÜR", "Zürich"), ("lodz", "Łódź"), ("tromso", "Tromsø")):
        for sort in ("rank", "team"):
            page = browser.get(board, params={"search": typed, "sort": sort}).text
            assert (team in page, "Bern" in page) == (True, False)
        header, *rows = csv.reader(browser.get(f"{board}/export", params={"search": typed}).text.splitlines())
        assert [row[1] for row in rows if row[0]] == [team]
    assert len(header) == len(set(header))
    assert "export?format=csv&amp;search=tromso" in page
