from tests.support.code_challenge import open_challenge
from tests.support.people import AT, hypothesis, ok

DESCRIPTION = """
title: A long title
short_title: Tiny
image: example.org/tiny:latest
license: MIT
abstract: It listens.
authors: [{given_names: Ada, family_names: Example, email: ada@example.org}]
datasets: [Siena Scalp EEG]
"""


def test_a_card_is_public_once_a_board_shows_its_entry_and_stays_text(lite):
    organizer, alpha, visitor = lite.challenge(), lite.team("Alpha"), lite.browser()
    authors = ["Ada Example <ada@example.org>", "Bo Example"]
    best = alpha.submit(hypothesis(), description="<script>alert(1)</script>", authors=authors)
    worse = alpha.submit(hypothesis(1))
    assert visitor.get(f"{AT}/entries/{best}").status_code == 404
    lite.work()

    page, entry = visitor.get(f"{AT}/entries/{best}").text, ok(lite.person().get(f"{AT}/entries/{best}"))

    assert f'href="{AT}/entries/{best}"' in visitor.get(f"{AT}/leaderboards/public").text
    assert "&lt;script&gt;alert(1)" in page and "ada@" not in page
    assert entry["card"]["authors"] == ["Ada Example", "Bo Example"]
    assert list(entry["scores"]) == ["public"]
    assert list(ok(organizer.get(f"{AT}/entries/{best}"))["scores"]) == ["public", "blind"]
    assert [each.get(f"{AT}/entries/{worse}").status_code for each in (visitor, alpha)] == [404, 200]


def test_a_card_is_edited_and_after_the_freeze_only_what_it_trained_on_is_fixed(lite):
    organizer, alpha = lite.challenge(), lite.team("Alpha")
    path = f"/submissions/{alpha.submit(hypothesis(), license='MIT', citation='A paper')}/card"
    lite.work()

    assert alpha.upload(hypothesis(1), repository="javascript:alert(1)").status_code == 422
    assert alpha.patch(path, json={"repository": "javascript:alert(1)"}).status_code == 422
    organizer.close_challenge()
    ok(alpha.patch(path, json={"repository": "https://example.org/code"}))
    assert lite.browser(organizer).send_form(path, citation="").status_code == 303
    assert ok(organizer.get(f"{AT}/audit"))["items"][0]["action"] == "card_edited"
    ok(organizer.post(f"{AT}/freeze"))

    assert (
        "trained_on" in ok(alpha.patch(path, json={"license": "GPL", "trained_on": ["TUH"]}), 409)["detail"]
    )
    card = alpha.submission(1)["card"]
    assert (card["license"], card["citation"], card["repository"]) == ("MIT", "", "https://example.org/code")
    bundle = organizer.get(f"{AT}/bundle").content
    [lacking] = ok(organizer.get(f"{AT}/cards"))["items"]
    assert (lacking["submission"], lacking["team"], lacking["missing"]) == (1, "Alpha", ["description"])
    ok(alpha.get(f"{AT}/cards"), 403)

    ok(alpha.patch(path, json={"name": "Winner", "description": "Line length", "trained_on": []}))
    again = ok(alpha.upload(hypothesis(), license="GPL", trained_on="TUH"), 202)

    assert (again["name"], again["card"]["license"], again["card"]["trained_on"]) == ("Winner", "GPL", [])
    assert "keeps its earlier trained_on" in " ".join(again["notices"])
    assert ok(organizer.get(f"{AT}/cards"))["items"] == []
    assert organizer.board("final")["rows"][0]["name"] == "file.txt"
    assert organizer.get(f"{AT}/bundle").content == bundle


def test_what_the_form_leaves_blank_comes_from_the_package(lite):
    open_challenge(lite)

    entry = ok(lite.team("Alpha").upload(DESCRIPTION, filename="tiny.yaml", license="Apache-2.0"))

    assert entry["name"] == "Tiny"
    assert entry["card"] == {
        **{"description": "It listens.", "authors": ["Ada Example"], "license": "Apache-2.0"},
        **{"repository": "", "citation": "", "trained_on": ["Siena Scalp EEG"]},
    }
