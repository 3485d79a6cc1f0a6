from tests.support.people import AT, BLIND, SLUG


def test_an_organizer_offers_eeg_after_a_warning_and_a_team_fetches_it(embedded, open_tab):
    organizer, team = embedded.challenge(accepts=["code"]), embedded.team("Alpha")
    organizer.change(terms="Do not identify anyone.")
    folder = embedded.settings.data_dir / "downloads" / SLUG
    (folder / "train").mkdir(parents=True)
    (folder / "train" / "<b>a.edf").write_bytes(b"0       simulated")
    (folder / "README.md").write_text("Simulated")
    console, tab = open_tab(), open_tab()

    console.sign_in(organizer)
    console.goto(f"{AT}/organize")
    console.follow("Downloads")
    console.press("Offer train/")
    console.shows("cannot be taken back")
    console.was_refused(422)
    console.inspect("downloads-console")
    console.get_by_label("We may give this EEG").check()
    console.press("Offer the files anyway")
    console.shows("can now fetch the files")

    tab.sign_in(team)
    tab.goto(AT)
    tab.follow("See the files")
    tab.get_by_label("I accept these data-use terms").check()
    tab.press("Accept")
    tab.inspect("downloads")
    with tab.expect_download() as fetched:
        tab.follow("train/<b>a.edf")
    assert fetched.value.path().read_bytes() == b"0       simulated"

    console.follow("Who fetched what")
    console.shows(team.email)
    console.picture("fetches")

    (folder / "train" / "<b>a.edf").rename(folder / "train" / "b.edf")
    tab.goto(f"{AT}/downloads")
    tab.shows("have gone from the server, such as train/<b>a.edf")
    console.goto(f"{AT}/organize/downloads")
    console.shows("1 offered file is missing")
    console.inspect("downloads-missing")
    console.press("Withdraw the missing files")
    console.shows("are no longer offered")
    assert "missing" not in console.locator("main").inner_text()


def test_an_organizer_is_asked_about_labels_and_eeg_together_and_stays_warned(embedded, open_tab):
    organizer = embedded.challenge(accepts=["code"])
    folder = embedded.settings.data_dir / "downloads" / SLUG
    (folder / "test").mkdir(parents=True)
    (folder / "test" / "<b>labels.csv").write_text(BLIND)
    (folder / "test" / "bld0_r1_events.tsv").write_text("onset\tduration\n")
    (folder / "test" / "bld0_r1.edf").write_bytes(b"0       simulated")
    console = open_tab()

    console.sign_in(organizer)
    console.goto(f"{AT}/organize/downloads")
    console.press("Offer everything")
    console.shows("2 files that may hold labels which you have not released: test/<b>labels.csv")
    console.was_refused(422)
    console.inspect("downloads-labels-question")
    console.get_by_label("Participants may see these labels").check()
    console.get_by_label("We may give this EEG").check()
    console.press("Offer the files anyway")
    console.shows("2 offered files may hold labels")
    console.inspect("downloads-labels-offered")
