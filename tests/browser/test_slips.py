"""Slips, made and mended in the browser alone."""

import re

import pytest
from playwright.sync_api import expect

from tests.app.services.test_mending import ANSWERS, KEY, without_references, workbook
from tests.browser.conftest import PHONE
from tests.support.people import AT, BLIND, PUBLIC, hypothesis, neureka, ok, reference

REFERENCES, BOARD = f"{AT}/organize/references", f"{AT}/leaderboards/public"


def upload_reference(tab, split, labels):
    tab.locator("select[name=split]").select_option(split)
    tab.choose_file(labels)
    tab.press("Upload reference")


def test_an_organizer_who_makes_every_slip_publishes_the_right_ranking(embedded, open_tab):
    organizer, tab = without_references(embedded, daily_quota=9), open_tab()
    tab.sign_in(organizer)
    tab.goto(REFERENCES)

    # A workbook with both splits is shown, and not stored.
    book = {
        "name": "labels.xlsx",
        "mimeType": "application/zip",
        "buffer": workbook(public=PUBLIC, blind=BLIND),
    }
    tab.set_input_files("[name=file]", book)
    tab.press("Upload reference")
    tab.shows("The workbook has the sheets 'public', 'blind'")
    tab.shows("Nothing is stored yet")
    tab.inspect("slip-sheets")

    # The two files are swapped, and a data set's name is mistyped.
    for split, labels in (("public", BLIND), ("blind", PUBLIC)):
        upload_reference(tab, split, labels)
        tab.shows(f"The {split} reference is now version 1")
    tab.get_by_text("Add a further data set").click()
    tab.fill_in(name="seina")
    tab.press("Add data set")
    alpha, beta = embedded.team("Alpha"), embedded.team("Beta")
    alpha.submit(hypothesis(6, 2)), alpha.submit(hypothesis(1, 6)), beta.submit(hypothesis(3, 4))
    tab.get_by_text("Remove", exact=True).first.click()
    tab.get_by_text("Remove", exact=True).last.click()
    tab.inspect("slip-removing")
    tab.press("Remove seina")
    tab.shows("The data set seina is removed")
    upload_reference(tab, "public", PUBLIC)
    tab.shows("If the blind reference is the wrong file, remove it")
    tab.was_refused(422)
    tab.get_by_text("Remove", exact=True).last.click()
    tab.press("Remove blind reference")
    for split, labels in (("public", PUBLIC), ("blind", BLIND + reference("new"))):
        upload_reference(tab, split, labels)
        tab.shows(f"The {split} reference is now version 2")

    # A grant is clicked twice, and the formula has the wrong sign.
    tab.goto(f"{AT}/organize/teams")
    tab.get_by_text("Alpha").click()
    tab.get_by_label("Reason to grant them").first.fill("Our outage")
    tab.get_by_role("button", name="Grant").first.dblclick()
    tab.shows(", 1 extra granted")
    tab.follow("Settings")
    tab.get_by_label("Rank by").select_option("formula")
    tab.get_by_text("Formula and tie-breaks").click()
    tab.fill_in(formula="-neureka")
    tab.press("Save settings")
    tab.shows("ranks the worst entry first")
    tab.inspect("slip-console")
    tab.get_by_role("link", name="formula", exact=True).first.click()
    tab.fill_in(formula="neureka / 0")
    tab.press("Save settings")
    tab.shows("always divides by zero")
    tab.was_refused(422)
    tab.fill_in(formula="neureka * 1")
    tab.press("Save settings")
    tab.shows("The settings are saved")
    organizer.settle()

    # The freeze tells of the recordings that no team had, and they are taken out again.
    tab.goto(f"{AT}/organize/freeze")
    tab.get_by_text("Close the challenge now").click()
    tab.press("Close now")
    tab.shows("Recordings were added after 2 of the 2 entries")
    tab.inspect("slip-freeze")
    tab.goto(REFERENCES)
    upload_reference(tab, "blind", BLIND)
    tab.shows("The blind reference is now version 3")
    organizer.settle()
    tab.goto(f"{AT}/organize/freeze")
    tab.get_by_label("I have checked the blind board").check()
    tab.get_by_role("button", name="Freeze edition 1").dblclick()
    tab.get_by_label("Show this ranking").check()

    # Meanwhile a co-organizer freezes another edition.
    ok(organizer.post(f"{AT}/freeze", json={"reason": "The same again", "edition": 2}))
    tab.press("Publish edition 1")
    tab.shows("Nothing was published")
    tab.was_refused(409)
    tab.get_by_label("Show this ranking").check()
    tab.press("Publish edition 2")
    tab.shows("The final ranking is published")

    rows = embedded.person().board("final")["rows"]
    assert [(row["team"], row["score"]) for row in rows] == [
        ("Beta", pytest.approx(neureka(4))),
        ("Alpha", pytest.approx(neureka(2))),
    ]
    tab.goto(f"{AT}/organize/audit")
    tab.inspect("slip-audit")
    ok(organizer.push("blind", reference("bld", 150, 250), note="Onsets were early."))
    organizer.settle()
    member = open_tab()
    member.sign_in(alpha)
    for name, page in (("team", f"{AT}/team"), ("entry", "/submissions/1"), ("account", "/account")):
        member.goto(page)
        member.inspect(f"published-{name}")


def test_a_key_goes_into_both_splits_unless_another_is_chosen(embedded, open_tab):
    organizer, tab = without_references(embedded, preset="melbourne-2016"), open_tab()
    tab.sign_in(organizer)
    tab.goto(f"{AT}/organize")
    tab.follow("Upload key")
    tab.choose_file(KEY)
    tab.press("Upload reference")
    tab.shows("The blind reference is now version 1")
    embedded.team("Alpha").submit(ANSWERS)
    organizer.settle()

    tab.choose_file(KEY + "e,1,Private\n")
    tab.press("Preview changes")
    tab.shows("Preview of the public reference, version 2")
    tab.inspect("key-for-both")
    tab.press("Upload this version")
    tab.shows("The blind reference is now version 2")


def test_an_upload_inherits_nothing_from_the_last_and_an_entry_is_renamed(embedded, open_tab):
    _, alpha, tab = embedded.challenge(), embedded.team("Alpha"), open_tab()
    tab.sign_in(alpha)
    tab.goto(f"{AT}/upload")
    tab.get_by_text("Describe the entry").click()
    tab.choose_file(hypothesis(3, 3))
    tab.fill_in(name="Frist", threshold="0.5", channels="4", trained_on="TUSZ")
    tab.press("Submit")
    tab.shows("Frist")
    tab.choose_file(hypothesis(3, 3))
    tab.fill_in(name="First", threshold="0.5", channels="4")
    tab.press("Submit")
    tab.shows("now has the name and card that you sent")

    tab.choose_file(hypothesis(4, 4))
    tab.press("Submit")
    tab.shows("file.txt")

    second = alpha.submission(2)
    assert (second["threshold"], second["channels"], second["card"]["trained_on"]) == (None, None, [])
    tab.choose_file("\n")
    tab.press("Submit")
    tab.get_by_label("Send it although it has no detections").check()
    tab.was_refused(422)
    tab.inspect("upload-empty")
    tab.press("Submit")
    tab.shows("0 rows")
    tab.goto(f"{AT}/entries/2")
    tab.get_by_text("Edit its name and card").click()
    tab.fill_in(name="Second")
    tab.press("Save card")
    expect(tab.get_by_role("heading", name="Second")).to_be_visible()


def test_a_board_keeps_its_order_its_focus_and_its_figures_in_sight(embedded, open_tab):
    organizer, tab = embedded.challenge(), open_tab()
    long_name = "The Consortium of University Hospitals for the Detection of Seizures, Zürich (simulated)"
    teams = [embedded.team(name) for name in (long_name, "Beta")]
    for found, team in enumerate(teams, start=2):
        team.submit(hypothesis(found, found))
    organizer.settle()
    tab.goto(f"{BOARD}?sort=team&order=desc")

    tab.get_by_label("Sensitivity and FA by").select_option("ovlp")
    tab.press("Show")
    expect(tab.page).to_have_url(re.compile("sort=team&order=desc"))

    link = tab.locator("tbody a[href$='/entries/2']")
    link.focus()
    teams[0].submit(hypothesis(6, 6), name="Better")
    tab.shows("Better")
    expect(link).to_be_focused()

    tab.set_viewport_size(PHONE)
    tab.goto(f"{BOARD}?sort=entries&order=desc")
    box = tab.locator("[aria-sort]").bounding_box()
    assert PHONE["width"] / 2 - 2 <= box["x"] <= PHONE["width"] - box["width"]
    tab.picture("board-sorted-phone")
    for view in ("agreement", "comparison"):
        tab.set_viewport_size(PHONE)
        tab.goto(f"{BOARD}/{view}")
        box = tab.locator("tbody td.num").first.bounding_box()
        assert box["x"] + box["width"] <= PHONE["width"]
        tab.inspect(f"long-name-{view}")


def test_one_click_removes_no_organizer(embedded, open_tab):
    organizer, other, tab = embedded.challenge(), embedded.user("helper"), open_tab()
    ok(organizer.post(f"{AT}/organizers", json={"email": other.email}))
    tab.sign_in(organizer)
    tab.goto(f"{AT}/organize/settings")

    tab.get_by_text("Remove", exact=True).last.click()

    tab.shows("helper will no longer organize")
    tab.inspect("removing-an-organizer")
    assert ok(organizer.get(f"{AT}/organizers"))["total"] == 2
    tab.press("Remove organizer")
    tab.shows("The organizer is removed")
    tab.press("Make an invitation link")
    tab.shows("/co-organize/")
    tab.reload()
    expect(tab.get_by_text("Link made")).to_have_count(1)
