"""A simulated challenge in Melbourne's formats, from its preset through a revised key to its bundle."""

from scoring.clips.simulation import cohort, forecast_file, key_file
from tests.support.people import AT, SLUG, ok

CLIPS = cohort()
OF_EVENTS = ("Neureka", "FA/24 h", "hannels", "etections", "ecording", "imeline")


def is_of_clips_alone(tab):
    text = tab.locator("main").text_content()
    return [word for word in OF_EVENTS if word in text] == []


def test_melbourne_from_its_preset_to_a_bundle_that_verifies(embedded, open_tab):
    organizer, console = embedded.organizer(), open_tab()
    console.sign_in(organizer)
    console.goto("/new-challenge")
    console.get_by_text("Challenges on clips").click()
    console.follow("Melbourne 2016")
    console.fill_in(title="Trial")
    console.get_by_label("Start as a draft").uncheck()
    console.press("Create challenge")
    console.follow("Upload key")
    console.choose_file(key_file(CLIPS), "key.csv")
    console.press("Upload reference")
    for split in ("public", "blind"):
        console.shows(f"The {split} reference is now version 1")

    beta, tab = embedded.team("Beta"), open_tab()
    beta.scored(beta.submit(forecast_file(CLIPS, 1, seed=1)))
    tab.sign_in(embedded.team("Alpha"))
    tab.goto(f"{AT}/upload")
    tab.choose_file(forecast_file(CLIPS, 2), "forecast.csv")
    tab.press("Submit")
    tab.shows("with this entry")
    tab.inspect("clips-upload")
    assert is_of_clips_alone(tab)
    tab.follow("See the leaderboard")
    tab.shows("guesses the base rate")
    tab.shows("intervals are by clip")
    tab.inspect("clips-board")
    assert is_of_clips_alone(tab)

    console.locator("[name=split]").select_option("public")
    console.choose_file(key_file(CLIPS, relabelled=30), "key.csv")
    console.fill_in(note="Some clips were mislabelled.")
    console.press("Preview changes")
    console.shows(f"Clips relabelled{CLIPS.usage[:30].count('Public')}")
    console.shows("How ranks would move")
    console.inspect("clips-preview")
    assert is_of_clips_alone(console)
    console.press("Upload this version")
    console.shows("The public reference is now version 2")
    console.choose_file(key_file(CLIPS, relabelled=30), "key.csv")
    console.press("Upload reference")
    console.shows("The blind reference is now version 2")
    organizer.settle()
    console.goto("/submissions/2")
    console.shows("Some clips were mislabelled.")
    assert is_of_clips_alone(console)
    console.follow("Charts and patients")
    console.inspect("clips-analysis")

    assert "Verified" in console.freeze_and_verify()


def test_an_organizer_is_led_from_a_label_table_to_a_key(embedded, open_tab):
    organizer, console = embedded.organizer(), open_tab()
    ok(organizer.post("/challenges", json={"slug": SLUG, "title": "Trial", "preset": "aes-2014"}), 201)
    console.sign_in(organizer)
    console.goto(f"{AT}/organize/references")
    console.locator("[name=split]").select_option("blind")
    console.choose_file("file,state,safe\na.mat,preictal,1\nb.mat,interictal,1\n", "labels.csv")
    console.press("Upload reference")
    console.shows("here gives 'state', 'safe'")
    console.was_refused(422)
    console.fill_in(targets="state")
    console.press("Upload reference")
    console.shows("--label NAME=seizure")
    console.was_refused(422)
    console.inspect("clips-reading-options")
    console.fill_in(labels="preictal = seizure\ninterictal = background")
    console.press("Upload reference")
    console.shows("The blind reference is now version 1")
    console.shows("Read the label 'preictal' as 1.")
