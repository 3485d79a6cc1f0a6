from tests.support.people import AT, SLUG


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
    console.press("Offer it all the same")
    console.shows("can now fetch it")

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
