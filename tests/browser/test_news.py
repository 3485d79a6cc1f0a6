import pytest

from app.services.news.delivery import send_due
from tests.support.mail_server import MailServer
from tests.support.people import AT, hypothesis
from tests.support.portal import Portal


@pytest.fixture
def embedded(tmp_path, monkeypatch):
    with MailServer(tmp_path, monkeypatch) as smtp, Portal(tmp_path / "site", **smtp.settings) as portal:
        portal.smtp = smtp
        yield portal


def test_an_organizer_posts_through_an_outage_mends_a_slip_and_a_visitor_reads_it(embedded, open_tab):
    organizer, member = embedded.challenge(), embedded.team("Alpha")
    member.submit(hypothesis())
    organizer.change(daily_quota=3, closes_at="2999-06-01T12:00Z")
    console, visitor = open_tab(), open_tab()
    visitor.goto(f"{AT}/leaderboards/public")
    console.sign_in(organizer)
    console.goto(f"{AT}/organize")
    console.shows("Uploads by day")
    console.get_by_label("Console").get_by_role("link", name="News").click()

    embedded.smtp.stop()
    console.fill_in(title="A webinra <b>", text="## When\n\nOn **Monday**.")
    console.get_by_label("Also mail it to the 1 participant").check()
    console.press("Post")
    console.shows("The news is posted")
    send_due(embedded.site)
    console.reload()
    console.shows("mail server is not accepting mail")
    console.shows("0 sent, 1 waiting, 0 failed")

    newest = console.locator("article").first
    newest.get_by_text("Edit, mail or remove").click()
    console.inspect("news-console")
    newest.get_by_label("Title").fill("A webinar <b>")
    console.press("Save")
    console.shows("The post is saved")
    newest.get_by_text("Edit, mail or remove").click()
    console.press("Remove post")
    console.shows("The post is removed")
    console.locator("summary", has_text="Removed posts").click()
    console.picture("news-removed", full_page=True)
    console.press("Post again")
    console.shows("The news is posted")

    visitor.reload()
    visitor.follow("A webinar <b>")
    visitor.shows("On Monday.")
    visitor.shows("Uploads a day: 3 (before: no limit)")
    visitor.inspect("news")
