"""A file or a chart is the same at its two addresses, and each keeps its own sign-in and kind of error."""

import pytest

from app.web.api_and_pages import charts, files
from scoring.events.charts.analysis_charts import CHARTS
from scoring.files.source import File
from tests.support.every_route import addresses, usual_values
from tests.support.people import AT, hypothesis, ok

PAIRS = [
    pair
    for both in (files.both, charts.both)
    for pair in zip(both.api.routes, both.pages.routes, strict=True)
]
OPEN_TO_VISITORS = {"download_starter_kit", "download_labels", "draw_board_chart", "draw_sets_chart"}


@pytest.fixture
def organizer(lite, monkeypatch):
    # Real ones would take a sandbox and a training run.
    for name in ("hypothesis", "model"):
        monkeypatch.setattr(f"app.services.runs.views.{name}", lambda *_: File("of-a-run", b"content"))
    organizer = lite.challenge()
    organizer.change(public_labels_released=True)
    member = lite.team("Alpha")
    member.submit(hypothesis())
    lite.work()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))
    organizer.values = usual_values(lite, organizer, member)
    return organizer


def urls(organizer, pair, **values):
    if pair[0].name == "draw_entry_chart":
        values["chart"] = [next(iter(CHARTS))]
    rest, page = (next(addresses(route, organizer.values | values)) for route in pair)
    return f"{organizer.address}/api/v1{rest}", organizer.address + page


def test_both_addresses_give_the_same_answer_of_the_documented_type(lite, organizer):
    browser = lite.browser(organizer)

    def essence(answer):
        headers = {key: value for key, value in answer.headers.items() if key not in ("date", "x-request-id")}
        return answer.status_code, headers, answer.content

    assert len(PAIRS) == 13
    for pair in PAIRS:
        rest, page = urls(organizer, pair)
        answer = organizer.get(rest)
        [documented] = pair[0].responses[200]["content"]
        assert (answer.status_code, answer.headers["content-type"].partition(";")[0]) == (200, documented)
        assert essence(browser.get(page)) == essence(answer), page
        if documented != "image/svg+xml":
            assert answer.headers["content-disposition"].startswith("attachment;")


def test_a_session_counts_only_on_a_page_and_a_token_only_over_rest(lite, organizer):
    browser = lite.browser(organizer)
    stale = lite.person("revoked")

    for pair in PAIRS:
        rest, page = urls(organizer, pair)
        assert stale.get(rest).status_code == 401
        if pair[0].name in OPEN_TO_VISITORS:
            assert stale.get(page).status_code == browser.get(rest).status_code == 200
        else:
            assert browser.get(rest).status_code == 401
            assert organizer.get(page).headers["location"].startswith("/login?next=")


def test_an_error_is_a_problem_over_rest_and_html_on_a_page(lite, organizer):
    browser = lite.browser(organizer)

    for pair in PAIRS:
        rest, page = urls(organizer, pair, slug=["absent"], id=["x"])
        problem, html = organizer.get(rest), browser.get(page)
        assert (problem.status_code, problem.headers["content-type"]) == (404, "application/problem+json")
        assert (html.status_code, html.headers["content-type"]) == (404, "text/html; charset=utf-8")


def test_only_a_page_has_a_narrow_chart(lite, organizer):
    chart = f"{AT}/leaderboards/public/charts/tradeoff.svg"
    wide = organizer.get(chart).content

    assert organizer.get(f"{chart}?narrow=true").content == wide
    assert lite.browser().get(f"{chart}?narrow=true").content != wide
