"""Getting in, and what organizers do about those who are in."""

from playwright.sync_api import expect

from tests.support.people import AT, SLUG, hypothesis, ok


def test_a_team_is_admitted_sends_raw_output_and_is_ruled_on(embedded, open_tab):
    organizer = embedded.challenge(terms="Do **not** identify anyone.", requires_approval=True, daily_quota=9)
    member, host, tab = embedded.user(), open_tab(), open_tab()
    host.sign_in(organizer), tab.sign_in(member)

    tab.goto(f"{AT}/upload")
    tab.inspect("terms")
    tab.get_by_role("checkbox").check()
    tab.fill_in(name="Alpha")
    tab.press("Create team")
    tab.shows("once an organizer has approved")
    tab.inspect("awaiting-approval")
    host.goto(f"{AT}/organize/teams")
    host.inspect("teams-to-approve")
    host.press("Approve team")

    tab.goto(f"{AT}/upload")
    tab.choose_file("")
    tab.press("Submit")
    tab.shows("This file has no detections")
    tab.was_refused(422)
    assert ok(member.get(f"{AT}/submissions"))["total"] == 0
    tab.choose_file("0.1\n" * 10 + "0.9\n" * 10 + "0.1\n" * 340, "pub0_r1.csv")
    tab.press("Submit")
    tab.shows("pub0_r1.csv")
    tab.was_refused(422)
    tab.inspect("upload-needs-step")
    tab.fill_in(step="10")
    tab.press("Submit")
    tab.shows("9.17")

    tab.goto("/submissions/1")
    tab.inspect("submission-own")
    tab.goto(f"{AT}/team")
    tab.inspect("team-admitted")


def test_an_organizer_reads_a_list_adds_a_baseline_sees_a_copy_and_invites(embedded, open_tab):
    organizer, tab = embedded.challenge(), open_tab()
    for name, file in (("Alpha", hypothesis()), ("Copycat", "\n" + hypothesis())):
        embedded.team(name).submit(file)
    tab.sign_in(organizer)

    tab.goto(f"{AT}/organize/references?split=blind")
    tab.choose_file("recording,start,stop,label\nbld0_r1,100,200,fit\n", "seizures.csv")
    tab.get_by_text("How to read the file").click()
    tab.fill_in(labels="fit = seizure")
    listed = "recording,duration\n" + "".join(f"bld{n}_r1,3600\n" for n in range(7))
    tab.set_input_files(
        "[name=recordings]", {"name": "list.csv", "mimeType": "text/csv", "buffer": listed.encode()}
    )
    tab.press("Upload reference")
    tab.shows("count as misses")
    tab.inspect("reference-with-list")

    tab.get_by_role("link", name="Submissions", exact=True).click()
    tab.choose_file(hypothesis(2, 2))
    tab.fill_in(name="Line length")
    tab.press("Add baseline")
    expect(tab.locator("#outcome")).to_contain_text("Line length")
    organizer.settle()
    tab.inspect("submissions-with-baseline")
    tab.goto(f"{AT}/organize")
    tab.shows("same detections")
    tab.inspect("console-with-warnings")
    tab.goto(f"{AT}/leaderboards/public")
    expect(tab.locator("tr.baseline")).to_contain_text(["Line length", "detects nothing"])
    tab.inspect("board-with-baselines")

    tab.goto(f"{AT}/organize/settings")
    tab.press("Make an invitation link")
    link, colleague = tab.locator(".copy code").inner_text(), open_tab()
    tab.inspect("organizer-invitation")
    colleague.sign_in(embedded.user())
    colleague.goto(link)
    colleague.inspect("co-organize")
    colleague.get_by_role("button", name="Accept as").click()
    expect(colleague.page).to_have_url(f"/challenges/{SLUG}/organize")
