import pytest

from scoring.events.charts.analysis_charts import CHARTS
from tests.support.people import AT, hypothesis, ok

COMPARISON = f"{AT}/leaderboards/public/comparison"


@pytest.fixture
def played(lite):
    organizer, alpha, beta = lite.challenge(), lite.team("Alpha"), lite.team("Beta")
    alpha.submit(hypothesis(5)), beta.submit(hypothesis(2)), beta.submit(hypothesis(1))
    lite.work()
    return organizer, alpha, beta


def test_what_reveals_labels_waits_for_their_release(lite, played):
    organizer, alpha, _ = played
    revealing = [
        "/submissions/1/analysis/{}",
        "/submissions/1/analysis/{}/charts/timeline.svg?recording=pub5_r1",
        AT + "/labels/{}",
    ]

    def statuses(split):
        return {
            client.get(path.format(split)).status_code
            for path in revealing
            for client in (alpha, lite.browser(alpha))
        }

    assert statuses("public") == {403}
    organizer.change(public_labels_released=True)
    assert (statuses("public"), statuses("blind")) == ({200}, {403})


def test_the_analysis_puts_the_missed_recording_first_and_draws_every_chart(played):
    organizer = played[0]

    worst = ok(organizer.get("/submissions/1/analysis/public"))["recordings"][0]

    assert (worst["name"], worst["misses"]) == ("pub5_r1", 1)
    ok(organizer.get("/submissions/1/analysis/public/timeline", params={"recording": "bld0_r1"}), 404)
    for name in CHARTS:
        chart = organizer.get(f"/submissions/1/analysis/public/charts/{name}.svg")
        assert (chart.headers["content-type"], "<svg" in chart.text) == ("image/svg+xml", True)


def test_anyone_may_compare_board_entries_but_not_per_patient(lite, played):
    organizer, alpha, beta = played
    pair = {"first": 1, "second": 2}

    open_to_all, full = (
        ok(client.get(COMPARISON, params=pair))["result"] for client in (lite.person(), organizer)
    )

    assert len(full["patients"]) == 6
    assert open_to_all == {**full, "patients": []}
    assert [team.get(COMPARISON, params={"first": 1, "second": 3}).status_code for team in (alpha, beta)] == [
        404,
        200,
    ]


def test_a_board_gives_its_order_under_each_metric(lite, played):
    assert ok(lite.person().get(f"{AT}/leaderboards/public/agreement"))["teams"] == ["Alpha", "Beta"]
    assert "DPALIGN" in lite.browser().get(f"{AT}/leaderboards/public/agreement").text


def test_an_empty_board_still_answers(lite):
    lite.challenge()

    for path in ("agreement", "charts/tradeoff.svg", "charts/progress.svg"):
        assert {
            client.get(f"{AT}/leaderboards/public/{path}").status_code
            for client in (lite.person(), lite.browser())
        } == {200}
