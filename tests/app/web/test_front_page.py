import re
from datetime import timedelta

import pytest
from pydantic import ValidationError

from app.core import clock
from app.core.settings import Settings
from app.web.markdown import named_images, render
from tests.support.people import AT, SLUG, hypothesis, ok
from tests.support.portal import Portal


def html(text, **options):
    return render(text, slug="s", address="https://here.example", **options).html


def words(page):
    """The text of the page's main part, as it is read."""
    return " ".join(re.sub(r"<[^>]*>", "", page.text.partition("<main")[2]).split())


def test_anchors_are_unique_and_safe_and_the_text_s_own_links_find_them():
    titles = ["Main", "Data & `code`", "Main", "Main 1", '"><b id=x>', "Données", "?"]
    text = "".join(f"# {title}\n" for title in titles)
    links = "[a](#data--code) [b](#Données) [c](#main-1) [d](#scoring)"

    shown = html(text + links, anchors="about")

    keys = ["main", "data--code", "main-1", "main-1-1", "b-idx", "données", "section"]
    assert re.findall(r'<h2 id="about-([^"]*)">', shown) == keys and "<b" not in shown
    targets = re.findall(r'<a href="#([^"]*)"', shown)
    assert targets == ["about-data--code", "about-données", "about-main-1", "scoring"]
    assert html("# A\n## B", top=4) == "<h4>A</h4>\n<h5>B</h5>\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("![x](map.png)", '<img src="/challenges/s/images/map.png" alt="x">'),
        ("![x](<../figures/Map 1.PNG?raw=true>)", '<img src="/challenges/s/images/map-1.png" alt="x">'),
        ("![x](/static/icon.svg)", '<img src="/static/icon.svg" alt="x">'),
        ("![x](https://here.example/a.png)", '<img src="https://here.example/a.png" alt="x">'),
        ("![*x*](https://here.example.org/a.png)", '<a href="https://here.example.org/a.png">x</a>'),
        ("![](//far.example/a.png)", '<a href="//far.example/a.png">Image</a>'),
        ("[![x](https://far.example/a.png)](/docs)", '<a href="/docs">x</a>'),
        ("![x](data:image/png;base64,AAAA)", "<a>x</a>"),
    ],
)
def test_a_name_shows_the_challenge_s_image_and_another_host_s_becomes_a_link(text, expected):
    assert html(text).replace(' rel="noopener noreferrer"', "") == f"<p>{expected}</p>\n"
    assert named_images(text) == set(re.findall(r"/images/([^\"]*)", expected))


def test_the_site_s_name_and_privacy_link_are_on_every_page(tmp_path):
    with Portal(tmp_path, site_name="A & B <lab>", privacy_url="https://example.org/privacy") as site:
        site.challenge()
        pages = [site.browser().get(path).text for path in ("/", "/login", AT, "/nothing", "/docs")]
    for page in pages:
        assert "· A &amp; B &lt;lab&gt;</title>" in page and "A &amp; B &lt;lab&gt;</a>" in page
        assert '<a href="https://example.org/privacy">Privacy</a>' in page
    with pytest.raises(ValidationError, match="privacy_url"):
        Settings(privacy_url="javascript:alert(1)")


def test_the_overview_follows_a_challenge_from_draft_to_benchmark(lite):
    yesterday, tomorrow = ((clock.now() + timedelta(days=days)).isoformat() for days in (-1, 1))
    organizer = lite.challenge(draft=True, closes_at=yesterday, contact="ask@example.org", max_channels=19)
    own, visitor = lite.browser(organizer), lite.browser()
    for path in ("/", AT, f"{AT}/leaderboards/public", f"{AT}/organize/front-page"):
        draft = words(own.get(path))
        assert "Draft: only its organizers see it" in draft
        assert "Closes" not in draft and "deadline was" not in draft

    organizer.change(draft=False, closes_at=tomorrow, benchmark_quota=2)
    for name, found in {"Lab": (6, 6), "Alpha": (5, 1), "Beta": (4, 5)}.items():
        member = lite.team(name)
        member.submit(hypothesis(*found))
        if name == "Lab":
            ok(organizer.post(f"{AT}/teams/{member.team['id']}/unrank", json={"reason": "Our own"}))
    lite.work()
    ok(organizer.post(f"{AT}/news", json={"title": "Welcome all", "text": "Good **luck**"}))
    running = visitor.get(AT)
    assert re.search("Leaders Rank 1 Alpha .* Rank 2 Beta", words(running)) and "Lab " not in words(running)
    assert "Draft" not in running.text and 'href="mailto:ask@example.org"' in running.text
    assert "ChannelsAt most 19" in words(running) and "Contents" not in running.text
    paths = (AT, f"{AT}/news", f"{AT}/leaderboards/public")
    assert [visitor.get(path).text.count("Welcome all") for path in paths] == [1, 1, 1]

    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))
    assert re.search("Entries are closed .* Leaders Rank 1 Alpha", words(visitor.get(AT)))
    ok(organizer.post(f"{AT}/publish"))
    assert re.search("Enter the benchmark .* 2 uploads .* Winners Rank 1 Beta", words(visitor.get(AT)))
    assert f'href="/challenges/{SLUG}/leaderboards/benchmark"' in visitor.get("/").text
