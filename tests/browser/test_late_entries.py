"""A team that is late for the deadline, and one that comes after the ranking is published."""

from datetime import timedelta

from app.core import clock
from tests.support.people import AT, hypothesis, ok


def test_a_team_is_given_an_extension_and_a_newcomer_enters_the_benchmark(embedded, open_tab):
    organizer, alpha = embedded.challenge(max_channels=19, benchmark_quota=2), embedded.team("Alpha")
    organizer.close_challenge()
    host, tab = open_tab(), open_tab()
    host.sign_in(organizer), tab.sign_in(alpha)

    host.goto(f"{AT}/organize/teams")
    host.get_by_text("Alpha").click()
    host.fill_in(until=f"{clock.now() + timedelta(days=1):%Y-%m-%dT%H:%M}")
    host.get_by_label("Reason to grant them").fill("Our outage")
    host.press("Grant")
    host.get_by_text("Alpha", exact=True).click()
    host.get_by_label("Reason to show it without a rank").fill("Our own lab")
    host.press("Unrank team")
    tab.goto(f"{AT}/upload")
    tab.shows("own deadline")
    tab.choose_file(hypothesis(6, 3))
    tab.press("Submit")
    tab.shows("92.5")
    tab.goto(f"{AT}/team")
    tab.press("Choose as final")
    tab.shows("without a rank: Our own lab")
    tab.inspect("team-in-extension")
    host.get_by_text("Alpha", exact=True).click()
    host.inspect("teams-with-extension")
    host.get_by_label("Reason to end it now").fill("They are done")
    host.press("End extension")
    host.shows("The extension has ended")
    ok(organizer.post(f"{AT}/freeze")), ok(organizer.post(f"{AT}/publish"))

    host.goto(f"{AT}/organize/freeze")
    host.shows("has no description and no repository")
    tab.goto(f"{AT}/entries/1")
    tab.get_by_text("Edit its name and card").click()
    tab.fill_in(description="Line length")
    tab.press("Save card")
    tab.shows("are saved")

    late = open_tab()
    late.sign_in(embedded.user())
    late.goto(f"{AT}/upload")
    late.fill_in(name="Newcomers", affiliation="Inselspital, Bern")
    late.press("Create team")
    late.choose_file(hypothesis(6, 5))
    late.press("Submit")
    late.shows("benchmark rank")
    late.shows("75.83")
    late.inspect("upload-to-the-benchmark")
    late.goto(f"{AT}/team")
    late.shows("1 upload left for the benchmark")
