from playwright.sync_api import expect

from tests.browser.conftest import PHONE
from tests.support.people import AT, hypothesis

# The cells of the first row that are only partly in view.
CUT = """() => {
    const frame = document.querySelector(".scroll").getBoundingClientRect();
    const row = document.querySelector("tbody tr");
    const [, team, ...cells] = [...row.cells].map(cell => cell.getBoundingClientRect());
    const crosses = (cell, edge) => cell.left < edge - 2 && cell.right > edge + 2;
    return cells.filter(cell => crosses(cell, team.right) || crosses(cell, frame.right)).length;
}"""


def test_an_open_board_follows_new_scores_and_keeps_what_was_typed(embedded, open_tab):
    embedded.challenge()
    alpha, beta, tab = embedded.team("Alpha"), embedded.team("Beta"), open_tab()
    tab.goto(f"{AT}/leaderboards/public")
    alpha.submit(hypothesis(3))
    tab.shows("42.50")
    tab.get_by_label("Find a team").fill("half a na")

    with tab.expect_request("**/tradeoff.svg?at=*"):
        beta.submit(hypothesis(5))

    expect(tab.locator("tbody tr:not(.baseline) th")).to_contain_text(["Beta", "Alpha"])
    expect(tab.get_by_label("Find a team")).to_have_value("half a na")


def test_on_a_phone_no_column_is_cut_and_charts_say_that_they_are_coming(embedded, open_tab):
    organizer, tab, held = embedded.challenge(), open_tab(viewport=PHONE), []
    for name, found in (("A team with a rather long name", 5), ("Beta", 2)):
        embedded.team(name).submit(hypothesis(found) + "pub0_r1 900 990 0.5 19\n")
    organizer.settle()
    tab.route("**/charts/**", lambda route: held.append(route))
    tab.goto(f"{AT}/leaderboards/public", wait_until="domcontentloaded")

    for swipe in (0, 130, 400, 5000):
        tab.locator(".scroll").evaluate("(frame, left) => frame.scrollTo({left})", swipe)
        assert tab.evaluate(CUT) == 0
    words = tab.locator(".chart picture").first.evaluate("box => getComputedStyle(box, '::before').content")
    assert "Drawing" in words
    tab.picture("board-swiped")
    assert held and all("narrow=true" in route.request.url for route in held)
