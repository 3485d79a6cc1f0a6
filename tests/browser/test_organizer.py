from playwright.sync_api import expect

from tests.support.people import AT, BLIND, PASSWORD, PUBLIC, hypothesis, ok, reference
from tests.support.stack import szboard


def test_from_nothing_to_a_published_ranking(embedded, open_tab):
    tab = open_tab()
    tab.goto("/")
    tab.inspect("home-empty")
    link, token = embedded.appoint("organizer@example.org")
    organizer = embedded.person(token)
    tab.goto(link)
    tab.inspect("set-password")
    tab.fill_in(password=PASSWORD)
    tab.press("Set password")

    tab.follow("Create the first challenge")
    tab.fill_in(
        title="Trial", opens_at="2099-06-01T09:00", closes_at="2099-05-31T21:00", description="Simulated."
    )
    tab.press("Create challenge")
    tab.shows("must be after the opening")
    tab.was_refused(422)
    tab.inspect("new-challenge")
    tab.fill_in(opens_at="")
    tab.get_by_label("Start as a draft").uncheck()
    tab.press("Create challenge")
    tab.inspect("console")
    created = ok(organizer.get(AT))
    assert (created["closes_at"], created["description"]) == ("2099-05-31T12:00:00Z", "Simulated.")

    tab.follow("Upload public reference")
    for split, labels in (("public", PUBLIC), ("blind", BLIND)):
        tab.choose_file(labels)
        tab.press("Upload reference")
        tab.shows(f"The {split} reference is now version 1")
    tab.follow("Leaderboard")
    tab.inspect("board-empty")

    alpha, beta = embedded.team("Alpha"), embedded.team("Beta")
    alpha.submit(hypothesis(6, 2) + "pub1_r1 2000 2030 0.4 19\n")
    beta.submit(hypothesis(3, 5) + hypothesis(6, 0, start=1000, stop=1100))
    organizer.settle()
    # The empty board reloads for its first entry, and that would interrupt the next visit.
    tab.shows("Beta")
    tab.goto(f"{AT}/organize/references")
    tab.get_by_label("Split").select_option("public")
    tab.choose_file(reference("pub", 1000, 1100))
    tab.fill_in(note="Onsets were early.")
    tab.press("Preview changes")
    tab.shows("How ranks would move")
    tab.inspect("revision-preview")
    tab.press("Upload this version")
    tab.shows("now version 2")
    expect(tab.locator("#rescoring")).to_be_empty()
    assert organizer.ranks() == [(1, "Beta"), (2, "Alpha")]
    tab.get_by_text("Restore", exact=True).last.click()
    tab.fill_in(reason="Wrong file")
    tab.press("Restore this version")
    tab.shows("now version 3")

    tab.follow("Teams")
    tab.get_by_text("Alpha").click()
    tab.get_by_label("Reason to grant them").first.fill("Our outage")
    tab.inspect("teams")
    tab.press("Grant")
    tab.shows("1 extra granted")
    tab.fill_in(email=beta.email, reason="Asked by phone")
    tab.press("Make link")
    tab.shows("/set-password/")
    organizer.settle()
    tab.get_by_role("link", name="Submissions", exact=True).click()
    tab.inspect("submissions")
    tab.get_by_role("link", name="file.txt").last.click()
    tab.get_by_label("Channel count").fill("38")
    tab.get_by_label("Reason for this count").fill("Two montages")
    tab.press("Override")
    tab.shows("Neureka penalty 15.00")
    tab.inspect("submission-organizer")
    tab.follow("Curves, patients and timelines")
    tab.inspect("analysis")

    tab.goto(f"{AT}/organize/settings")
    tab.get_by_label("Release the public split’s labels").check()
    tab.inspect("settings")
    tab.press("Save settings")
    assert ok(organizer.get(f"{AT}/audit"))["items"][0]["details"].keys() == {"public_labels_released"}
    tab.get_by_role("link", name="Final ranking", exact=True).click()
    tab.get_by_text("Close the challenge now").click()
    tab.press("Close now")
    tab.get_by_label("I have checked the blind board").check()
    tab.press("Freeze edition 1")
    tab.inspect("freeze")
    with tab.expect_download() as bundle:
        tab.follow("Download the bundle")
    szboard("verify", bundle.value.path())
    tab.get_by_label("Show this ranking").check()
    tab.press("Publish edition 1")
    expect(tab.locator("tbody tr").first).to_contain_text("▲ 1")

    ok(organizer.push("blind", reference("bld", 100, 300)))
    organizer.settle()
    tab.reload()
    tab.shows("never change this ranking")
    tab.inspect("final")
    tab.get_by_role("link", name="Organize", exact=True).click()
    tab.follow("Audit")
    for reason in ("Onsets were early.", "Wrong file", "Our outage", "Two montages"):
        tab.shows(reason)
    tab.inspect("audit")


def test_a_stale_tab_or_preview_undoes_nothing(embedded, open_tab):
    # This local time comes twice that night, so reading it back from the form would move it.
    organizer = embedded.challenge(
        closes_at="2030-10-27T02:30:00+01:00", timezone="Europe/Zurich", description="a\nb"
    )
    tab = open_tab()
    tab.sign_in(organizer)
    tab.goto(f"{AT}/organize/settings")
    expected = organizer.change(daily_quota=7, description="From a colleague") | {"total_quota": 9}

    tab.fill_in(total_quota="9")
    tab.press("Save settings")
    tab.shows("saved")
    assert ok(organizer.get(AT)) == expected

    tab.follow("Settings")
    tab.fill_in(closes_at="2020-01-01T00:00")
    tab.press("Save settings")
    tab.shows("is in the past")
    tab.was_refused(422)

    tab.goto(f"{AT}/organize/references?split=public")
    tab.choose_file(reference("pub", 90))
    tab.press("Preview changes")
    tab.shows("Upload this version")
    tab.choose_file(reference("pub", 50))
    expect(tab.locator("#outcome")).to_be_empty()
