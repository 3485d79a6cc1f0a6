"""A code challenge from an empty site to a verified bundle, on Postgres, Redis and Celery."""

import shutil

import pytest

from app.services.challenges.starter_kit import starter_files
from runner.package import pack
from scoring.events.writing.neureka import reference_text
from signals.simulation import simulated_reference, write_simulated
from tests.scoring.cases import REAL_DATA
from tests.support.people import AT, SLUG
from tests.support.sandboxes import CHANNELS, ELECTRODES, need_bubblewrap, package, zipped
from tests.support.stack import Stack, szboard

CLIPS = REAL_DATA / "eeg" / "chbmit"


@pytest.fixture
def embedded(tmp_path, postgres):
    """In place of the usual site of the browser tests. Only its worker will have the EEG."""
    need_bubblewrap()
    with Stack(tmp_path, postgres=postgres, SZBOARD_SWEEP_SECONDS="0.3") as stack:
        stack.start_server()
        stack.environment["SZBOARD_SIGNALS_DIR"] = str(tmp_path / "signals")
        stack.start_worker()
        yield stack


def real_clips(folder):
    """No patient is in two groups. It takes each patient's first clip, to be quick."""
    groups = {
        "training": ("chb01", "chb02", "chb05", "chb07", "chb09"),
        "public": ("chb11", "chb12", "chb18"),
        "blind": ("chb19", "chb22", "chb24"),
    }
    rows, references = (CLIPS / "reference.txt").read_text().splitlines(keepends=True), {}
    for group, patients in groups.items():
        names = [f"{patient}_c01" for patient in patients]
        references[group] = "".join(row for row in rows if row.split()[0] in names)
        (folder / group).mkdir(parents=True)
        for name in names:
            (folder / group / f"{name}.edf").symlink_to(CLIPS / "edf" / f"{name}.edf")
    return references


def simulated_clips(folder):
    references = {}
    for seed, (group, patients) in enumerate({"training": 5, "public": 2, "blind": 1}.items()):
        reference = simulated_reference(patients=patients, seed=seed, prefix=f"sim-{group}")
        write_simulated(folder / group, reference, electrodes=ELECTRODES, rate=128)
        references[group] = reference_text(reference)
    return references


def send(tab, name, archive):
    tab.set_input_files("[type=file]", {"name": name, "mimeType": "application/zip", "buffer": archive})
    tab.press("Submit")


# One or the other: the clips where they are at hand.
@pytest.mark.parametrize("clips", [real_clips if CLIPS.is_dir() else simulated_clips])
def test_a_code_challenge_from_nothing_to_a_bundle_that_verifies(embedded, open_tab, tmp_path, clips):
    eeg, held = tmp_path / "eeg", tmp_path / "signals" / SLUG
    references = clips(eeg)
    (tmp_path / "training.txt").write_text(references["training"])
    szboard("train", "svm", tmp_path / "training.txt", "--signals", eeg / "training", "-o", tmp_path / "svm")

    console = open_tab()
    console.sign_in(embedded.organizer())
    console.goto("/new-challenge")
    console.fill_in(title="Trial")
    console.get_by_label("Teams send").select_option("code")
    console.get_by_text("A detector’s limits").click()
    console.fill_in(memory_mb="1000", answer_seconds="20")
    console.inspect("code-new-challenge")
    console.get_by_label("Start as a draft").uncheck()
    console.press("Create challenge")
    console.follow("Upload public reference")
    for split in ("public", "blind"):
        console.choose_file(references[split])
        console.press("Upload reference")
        console.shows(f"The {split} reference is now version 1")
    console.follow("Progress")
    console.inspect("code-console")
    console.follow("Check the EEG")
    console.shows("is not a folder that szboard's user can open")
    shutil.copytree(eeg / "public", held / "public", symlinks=True)
    console.shows("There is no EDF for the recording")
    console.inspect("code-eeg-incomplete")
    shutil.copytree(eeg / "blind", held / "blind", symlinks=True)
    (held / "trial").symlink_to(eeg / "training")
    console.shows("Ready")

    tab = open_tab()
    tab.sign_in(embedded.team("Alpha"))
    tab.goto(AT)
    tab.inspect("code-overview")
    tab.follow("in a sandbox")
    tab.shows("1,000 MB")
    tab.inspect("code-runtime")
    tab.follow("Upload")
    send(tab, "broken.zip", package("print('<b>loading</b>'); import weights"))
    tab.shows("No module named 'weights'")
    tab.shows("<b>loading</b>")
    tab.shows("5 uploads left")
    tab.inspect("code-trial-failed")
    send(tab, "svm.zip", pack(tmp_path / "svm"))
    tab.shows("public recordings done")
    tab.inspect("code-running")
    tab.shows("Whole file")
    send(tab, "stream.zip", zipped(starter_files("stream", CHANNELS)))
    tab.shows("from onset to alarm")
    tab.follow("All metrics")
    tab.inspect("code-submission")
    tab.press("Choose as final")
    tab.shows("is your final entry")

    console.follow("Submissions")
    console.set_input_files(
        "[type=file]", {"name": "svm.zip", "mimeType": "application/zip", "buffer": pack(tmp_path / "svm")}
    )
    console.fill_in(name="SVM")
    console.press("Add baseline")
    console.shows("The baseline is stored")
    console.goto("/submissions/4/run")
    console.shows("Download its detections")
    console.goto("/submissions/3")
    console.follow("Messages, cancel or rerun")
    console.inspect("code-run")
    console.goto("/submissions/4")
    console.shows("Blind split")

    assert "SVM (baseline)" in console.freeze_and_verify()
    console.goto(f"{AT}/leaderboards/final")
    console.shows("streamed")
    console.inspect("code-board")
    console.get_by_label("Mode").select_option("file")
    console.press("Show")
    console.shows("No team matches")
    console.shows("SVM")
