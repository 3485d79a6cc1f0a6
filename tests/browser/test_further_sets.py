"""From the preset szcore-2025, through a further data set, to a bundle that verifies."""

import pytest

from tests.support.code_challenge import labels
from tests.support.people import AT, SLUG
from tests.support.sandboxes import need_bubblewrap, package, write_eeg
from tests.support.stack import Stack

# Both sets have the same names. A detector tells their recordings apart by their lengths.
BLIND = {f"sub-0{patient}_run-1": 10 + patient for patient in range(5)}
SIENA = {name: seconds + 10 for name, seconds in BLIND.items()}


def provide(tmp_path, folder, lengths):
    for name, seconds in lengths.items():
        write_eeg(tmp_path / "signals" / SLUG / folder / f"{name}.edf", seconds)


@pytest.fixture
def embedded(tmp_path):
    need_bubblewrap()
    provide(tmp_path, "eeg", BLIND)
    with Stack(tmp_path, SZBOARD_SIGNALS_DIR=str(tmp_path / "signals"), SZBOARD_SWEEP_SECONDS="0.3") as stack:
        stack.start_server()
        yield stack


def finding(*lengths, **card):
    return package(f"write(*[(3, 4)] * (length() in {lengths}))", **card)


def test_szcore_with_a_further_data_set(embedded, open_tab, tmp_path):
    console = open_tab()
    console.sign_in(embedded.organizer())
    console.goto("/new-challenge")
    console.follow("SzCORE 2025")
    console.fill_in(title="Trial", gpus="0", cores="1", memory_mb="1000")
    console.get_by_label("Start as a draft").uncheck()
    console.press("Create challenge")
    console.follow("Upload blind reference")
    console.choose_file(labels("sub", BLIND))
    console.press("Upload reference")
    console.shows("The blind reference is now version 1")

    alpha, beta, tab = embedded.team("Alpha"), embedded.team("Beta"), open_tab()
    other = beta.submit(finding(10, 11, 12, 13, 20, trained_on=["Siena Scalp EEG"]), name="Home-grown")
    tab.sign_in(alpha)
    tab.goto(f"{AT}/upload")
    archive = finding(10, 11, 20, 21, 22, license="MIT")
    tab.set_input_files(
        "[type=file]", {"name": "travels.zip", "mimeType": "application/zip", "buffer": archive}
    )
    tab.get_by_text("Describe the entry").click()
    tab.fill_in(description="Finds <b>some</b>.", authors="Ada Example <ada@example.org>")
    tab.inspect("sets-upload")
    tab.press("Submit")
    tab.shows("This entry is scored on the blind split")
    beta.scored(other)

    console.get_by_text("Add a further data set").click()
    console.fill_in(name="siena")
    console.press("Add data set")
    console.shows("Now upload the reference of siena")
    provide(tmp_path, "siena", SIENA)
    console.choose_file(labels("sub", SIENA))
    console.press("Upload reference")
    console.follow("See the data sets side by side")
    console.shows("trained on it")
    console.get_by_role("link", name="siena", exact=True).click()
    cells = [" ".join(text.split()[:1]) for text in console.locator("tbody td").all_inner_texts()]
    assert cells == ["40.00%", "60.00%", "80.00%", "trained"]
    console.inspect("sets-table")

    visitor = open_tab()
    visitor.goto(f"{AT}/sets")
    visitor.follow("travels.zip")
    for text in ("Finds <b>some</b>.", "Ada Example", "MIT", "60.00%"):
        visitor.shows(text)
    assert not any(secret in visitor.content() for secret in ("ada@", "40.00%"))
    visitor.inspect("sets-entry")

    assert "Verified" in console.freeze_and_verify()
    console.follow("See the ranking")
    console.shows("Precision")
    console.inspect("sets-final")
