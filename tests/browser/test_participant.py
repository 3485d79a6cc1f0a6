from pathlib import Path

from playwright.sync_api import expect

from tests.support.people import AT, PASSWORD, hypothesis, ok, reference

SCRIPT = "<script>alert(1)</script>"
DROP = """text => {
    const files = new DataTransfer();
    files.items.add(new File([text], "dropped.txt"));
    const drop = new DragEvent("drop", {dataTransfer: files, bubbles: true});
    document.querySelector(".drop").dispatchEvent(drop);
}"""


def test_from_registering_to_a_final_entry(embedded, open_tab):
    organizer = embedded.challenge(
        daily_quota=3, closes_at="2099-05-31T12:00:00Z", description="# Data\n\nSimulated."
    )
    rival = embedded.team("=1+1")
    rival.scored(rival.submit(hypothesis(4)))
    tab = open_tab()

    tab.goto("/")
    tab.inspect("home")
    tab.follow("Trial")
    tab.shows("31 May 2099, 21:00")
    tab.shows("− 2.5 × false alarms per 24 h − 7.5 × channels / 19")
    tab.inspect("overview")
    tab.follow("Upload detections")
    tab.inspect("login")
    tab.follow("Create an account")
    tab.fill_in(name="A participant", email=rival.email, password=PASSWORD)
    tab.press("Create account")
    tab.shows("already has an account")
    tab.was_refused(409)
    expect(tab.get_by_label("Name")).to_have_value("A participant")
    tab.inspect("register")
    tab.fill_in(email="new@example.org", password=PASSWORD)
    tab.keyboard.press("Enter")
    tab.shows("First, a team")
    tab.inspect("no-team")
    tab.fill_in(name=SCRIPT)
    tab.press("Create team")

    tab.shows("3 uploads left")
    tab.evaluate("window.neverReloaded = true")
    tab.choose_file("pub0_r1 100 200\npub0_r1 300 250\npub1_r1 nan 5\n")
    tab.fill_in(name="First try")
    tab.press("Submit")
    tab.shows("file.txt, line 2")
    tab.was_refused(422)
    tab.inspect("upload-refused")
    tab.evaluate(DROP, hypothesis(5, 0))
    tab.press("Check only")
    tab.shows("The file is valid")
    tab.press("Submit")
    tab.shows("75.83")
    tab.shows("with this entry")
    tab.shows("2 uploads left")
    assert tab.evaluate("window.neverReloaded")
    tab.inspect("upload-scored")

    organizer.settle()
    tab.follow("See the leaderboard")
    expect(tab.locator("tr.own")).to_contain_text(SCRIPT)
    tab.inspect("board")
    with tab.expect_download() as chart:
        tab.follow("Download SVG")
    assert "&lt;script&gt;" in (svg := Path(chart.value.path()).read_text()) and "<script" not in svg
    tab.get_by_label("Find a team").fill("1+1")
    tab.get_by_label("Sensitivity and FA by").select_option("ovlp")
    tab.press("Show")
    expect(tab.locator("tbody th")).to_contain_text(["=1+1", "Baseline"])
    tab.follow("Head to head")
    tab.shows(SCRIPT)
    tab.inspect("comparison")
    tab.follow("By other metrics")
    tab.inspect("agreement")

    tab.follow("My team")
    tab.press("Choose as final")
    tab.shows("Your team made this choice")
    tab.inspect("team")
    invite = tab.locator(".copy code").inner_text()
    ok(organizer.push("public", reference("pub", 100, 300), note="Seizures last longer."))
    organizer.settle()
    tab.follow("First try")
    tab.shows("Seizures last longer.")
    tab.inspect("submission")
    tab.follow("A participant")
    tab.press("Create token")
    tab.inspect("account")
    assert (
        ok(embedded.person(tab.locator(".copy code").inner_text()).get("/users/me"))["email"]
        == "new@example.org"
    )
    tab.press("Sign out")

    tab.goto(invite)
    tab.inspect("invitation")
    tab.follow("Register to join")
    tab.fill_in(name="A colleague", email="colleague@example.org", password=PASSWORD)
    tab.press("Create account")
    tab.press("Join team")
    tab.shows("2 of 10")
    tab.goto(f"{AT}/leaderboards/blind")
    tab.shows("hidden until")
    tab.was_refused(403)
    tab.inspect("forbidden")
    tab.goto("/forgot-password")
    tab.inspect("forgot")


def test_the_forms_work_without_javascript(embedded, open_tab):
    embedded.challenge()
    tab = open_tab(java_script_enabled=False)
    tab.sign_in(embedded.team("Alpha"))

    tab.goto(f"{AT}/upload")
    tab.choose_file("pub0_r1 300 250\n")
    tab.fill_in(name="Kept", channels="4")
    tab.press("Submit")
    tab.shows("line 1")
    tab.was_refused(422)
    tab.choose_file("pub0_r1 100 200\n")
    tab.press("Submit")

    tab.shows("Kept")
    tab.shows("15.09")


def test_the_api_docs_load_offline_under_the_content_policy(embedded, open_tab):
    tab, hosts = open_tab(), set()
    tab.on("request", lambda request: hosts.add(request.url.split("/")[2]))

    tab.goto("/docs")
    tab.get_by_text("Upload Submission").click()

    tab.shows("multipart/form-data")
    assert hosts == {embedded.address.split("/")[2]}
    for scheme, is_dark in (("dark", 1), ("light", 0)):
        tab.emulate_media(color_scheme=scheme)
        expect(tab.locator("html.dark-mode")).to_have_count(is_dark)
        tab.picture(f"docs-{scheme}")


def test_being_signed_out_loses_neither_the_file_nor_what_was_typed(embedded, open_tab):
    embedded.challenge()
    tab, member = open_tab(), embedded.team("W" * 100)
    tab.sign_in(member)
    tab.goto(f"{AT}/upload")
    tab.choose_file(hypothesis(6, 0))
    tab.fill_in(name="M" * 100)

    tab.context.clear_cookies()
    tab.press("Submit")
    tab.shows("was not received")
    tab.context.add_cookies(
        [
            {
                "name": "szboard_session",
                "value": embedded.browser(member).cookies["szboard_session"],
                "url": embedded.address,
            }
        ]
    )
    tab.press("Submit")
    tab.shows("expired")
    tab.was_refused(403)
    tab.press("Submit")

    tab.shows("92.50")
    for name, path in (
        ("team", f"{AT}/team"),
        ("board", f"{AT}/leaderboards/public"),
        ("submission", "/submissions/1"),
    ):
        tab.goto(path)
        tab.inspect(f"long-{name}")
    tab.follow("My team")
    tab.shows("no detections in the blind split, so")
