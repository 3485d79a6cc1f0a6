"""Ways in which an organizer's ordinary steps could give blind labels away."""

import pytest

from tests.app.services.test_further_sets import found
from tests.app.services.test_mending import ANSWERS, KEY, without_references
from tests.support.forms import fields_of
from tests.support.people import AT, hypothesis, ok, reference

PUBLIC_KEY, BLIND_KEY = "clip,label\na,1\nb,0\n", "clip,label\nc,1\nd,0\n"


def asked(portal, team):
    page = portal.browser(team).get(f"{AT}/upload").text
    return ok(team.get(f"{AT}/recordings")), team.get(f"{AT}/starter-kit").content, "its class" in page


@pytest.mark.parametrize("typo", ["2", "l"])
@pytest.mark.parametrize(
    ("public", "blind", "split"),
    [(KEY, KEY, "both"), (KEY, KEY, "blind"), (KEY, KEY, "public"), (PUBLIC_KEY, BLIND_KEY, "blind")],
    ids=["both", "blind rows", "public rows", "a key of its own"],
)
def test_a_mistyped_blind_label_changes_nothing_that_teams_are_asked(lite, public, blind, split, typo):
    organizer, alpha = lite.challenge(public, blind, preset="melbourne-2016"), lite.team("Alpha")
    before = asked(lite, alpha)

    refusal = ok(organizer.push(split, blind.replace("c,1", f"c,{typo}")), 422)["detail"]

    assert ("a Private label is not" if split == "public" else "those of 'c' are not") in refusal
    assert asked(lite, alpha) == before
    alpha.submit(ANSWERS)


def test_nor_does_it_in_a_first_key_or_without_a_public_split(lite):
    organizer = without_references(lite, preset="video-2026")
    assert organizer.push("both", KEY.replace("c,1", "c,2")).status_code == 422
    ok(organizer.push("blind", BLIND_KEY))
    assert "remove the blind key first" in ok(organizer.push("blind", BLIND_KEY + "e,2\n"), 422)["detail"]


def test_a_ranking_of_grades_asks_for_grades_whatever_the_blind_labels_are(lite):
    organizer, alpha = lite.challenge(PUBLIC_KEY, BLIND_KEY, preset="infant-2022"), lite.team("Alpha")
    before = asked(lite, alpha)
    ok(organizer.push("blind", BLIND_KEY.replace("c,1", "c,2")))
    assert asked(lite, alpha) == before


@pytest.mark.parametrize("removal", ["the set", "its reference"])
def test_a_blind_set_that_comes_back_as_public_shows_nothing_of_its_past(lite, removal):
    organizer, alpha = lite.challenge(sets={"ward": "blind"}), lite.team("Alpha")
    ok(organizer.push("ward", reference("sub")))
    alpha.submit(hypothesis() + found("sub", 3))
    lite.work()
    ok(organizer.push("ward", reference("sub", 150, 250), note="Private note"))
    lite.work()
    if removal == "the set":
        organizer.change(sets={"ward": None})
    else:
        ok(organizer.delete(f"{AT}/references/ward"))
    lite.work()

    organizer.change(sets={"ward": "public"})
    ok(organizer.push("ward", reference("sub", 500, 600)))
    lite.work()

    assert (list(alpha.submission(1)["sets"]), alpha.submission(1)["changes"]) == (["ward"], [])
    ok(organizer.push("ward", reference("sub", 100, 300), note="For teams"))
    lite.work()
    [change] = alpha.submission(1)["changes"]
    assert change["why"].endswith('note: "For teams".')


@pytest.mark.parametrize("split", ["public", "blind"])
def test_a_release_covers_the_sets_that_were_there_when_it_was_made(lite, split):
    organizer, visitor = lite.challenge(sets={"early": split, "empty": split}), lite.person()
    ok(organizer.push("early", reference("early")))
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze")), ok(organizer.post(f"{AT}/publish"))
    release = {f"{split}_labels_released": True}
    organizer.change(**release)

    def downloadable():
        names = (split, "early", "empty", "late")
        return [name for name in names if visitor.get(f"{AT}/labels/{name}").is_success]

    # A settings file repeats the release each time that it is applied.
    organizer.change(sets={"late": split}, **release)
    for name in ("empty", "late"):
        ok(organizer.push(name, reference(name)))
    organizer.change(**release)
    assert downloadable() == [split, "early"]

    organizer.change(released_sets=["early", "late"])
    assert downloadable() == [split, "early", "late"]
    organizer.change(sets={"late": None})
    ok(organizer.delete(f"{AT}/references/early"))
    organizer.change(sets={"late": split})
    for name in ("early", "late"):
        ok(organizer.push(name, reference("other")))
    assert downloadable() == [split]


def test_a_blind_set_cannot_be_released_before_publishing(lite):
    organizer = lite.challenge(sets={"ward": "blind"})
    ok(organizer.push("ward", reference("sub")))
    assert organizer.patch(AT, json={"released_sets": ["ward"]}).status_code == 422


def test_a_settings_page_that_was_left_open_releases_only_the_sets_that_it_named(lite):
    organizer = lite.challenge(sets={"early": "public"})
    ok(organizer.push("early", reference("early")))
    browser, at = lite.browser(organizer), f"{AT}/organize/settings"
    left_open = fields_of(browser.get(at).text, at)
    organizer.change(sets={"late": "public"})
    ok(organizer.push("late", reference("late")))

    assert browser.post(at, data=left_open | {"public_labels_released": "True"}).status_code == 303
    assert ok(organizer.get(AT))["released_sets"] == ["early"]

    browser.post(at, data=fields_of(browser.get(at).text, at) | {"release late": "True"})
    assert ok(organizer.get(AT))["released_sets"] == ["early", "late"]
    browser.post(at, data=fields_of(browser.get(at).text, at) | {"public_labels_released": "False"})
    assert ok(organizer.get(AT))["released_sets"] == []
