from playwright.sync_api import expect

from tests.support.people import AT, BLIND, PASSWORD, PUBLIC, hypothesis, ok
from tests.support.stack import szboard


def enter(tab, team, detections):
    tab.goto(f"{AT}/upload")
    tab.fill_in(name=team, affiliation=f"Simulated {team} lab")
    tab.press("Create team")
    tab.choose_file(detections)
    tab.press("Submit")
    tab.shows("Scored")


def register(tab, name):
    tab.goto("/register")
    tab.fill_in(email=f"{name}@example.org", name=name, password=PASSWORD)
    tab.get_by_role("main").get_by_role("button").click()
    expect(tab.get_by_role("button", name="Sign out")).to_be_visible()


def freeze_and_publish(tab):
    tab.get_by_label("I have checked the blind board").check()
    tab.press("Freeze edition 1")
    tab.get_by_role("checkbox").first.check()
    tab.press("Publish edition 1")
    tab.shows("is published")


def bundle(tab):
    tab.goto(f"{AT}/organize/freeze")
    with tab.expect_download() as download:
        tab.follow("Download the bundle")
    return download.value.path()


def test_rehearse_clear_hold_and_live_on_as_a_benchmark(embedded, open_tab):
    organizer, visitor = embedded.organizer(), embedded.person()
    console = open_tab()
    console.sign_in(organizer)
    console.follow("Create the first challenge")
    console.fill_in(title="Trial", closes_at="2099-05-31T21:00", benchmark_quota="2")
    console.press("Create challenge")
    console.follow("Upload public reference")
    for split, labels in (("public", PUBLIC), ("blind", BLIND)):
        console.choose_file(labels)
        console.press("Upload reference")
        console.shows(f"The {split} reference is now version 1")

    enter(console, "Rehearsal", hypothesis(6, 6))
    console.goto(f"{AT}/organize/freeze")
    freeze_and_publish(console)
    console.shows("Simulated Rehearsal lab")
    ok(visitor.get(AT), 404)
    console.goto(f"{AT}/organize")
    console.inspect("draft-console")
    console.follow("Clear it, or make it public")
    console.shows("1 team, 1 entry, 1 edition, 1 news post")
    console.inspect("draft")
    console.press("Make it public")
    console.shows("The challenge is public.")
    assert (ok(visitor.get(AT))["state"], visitor.ranks(), ok(visitor.get(f"{AT}/news"))["total"]) == (
        "open",
        [],
        0,
    )

    team = open_tab()
    register(team, "alpha")
    enter(team, "Alpha", hypothesis(5, 4))
    console.goto(f"{AT}/organize/freeze")
    console.get_by_text("Close the challenge now").click()
    console.press("Close now")
    freeze_and_publish(console)
    published = bundle(console).read_bytes()

    latecomer = open_tab()
    register(latecomer, "late")
    enter(latecomer, "Late", hypothesis(6, 6))
    latecomer.follow("See the benchmark")
    expect(latecomer.locator("tbody tr").first).to_contain_text("Simulated Late lab")
    latecomer.inspect("life-benchmark")
    assert [visitor.ranks(board) for board in ("public", "blind", "final")] == [[(1, "Alpha")]] * 3
    again = bundle(console)
    assert again.read_bytes() == published
    szboard("verify", again)

    console.goto(f"{AT}/organize/settings")
    console.follow("Start a new challenge from a copy")
    console.fill_in(title="Wearable", max_channels="4")
    console.inspect("copy")
    console.press("Create challenge")
    console.shows("The challenge is created")
    copy = ok(organizer.get("/challenges/wearable"))
    assert (copy["draft"], copy["benchmark_quota"], copy["max_channels"], copy["closes_at"]) == (
        True,
        2,
        4,
        None,
    )
    console.follow("Settings")
    console.inspect("draft-settings")
    console.follow("Delete it")
    console.fill_in(name="wearable")
    console.press("Delete it for good")
    console.shows("The challenge wearable is deleted.")
    assert [each["slug"] for each in ok(organizer.get("/challenges"))["items"]] == ["trial"]
