"""A newcomer has only the starter kit, and runs its notebook from top to bottom."""

import io
import zipfile

import nbformat
import pytest
from nbclient import NotebookClient

from scoring.events.writing.neureka import reference_text
from signals.simulation import simulated_reference, write_simulated
from tests.scoring.cases import REAL_DATA
from tests.support.people import AT, SLUG, ok
from tests.support.sandboxes import ELECTRODES, need_bubblewrap
from tests.support.services import wait_until
from tests.support.stack import Stack

CLIPS = REAL_DATA / "eeg" / "chbmit"
PATIENTS = {
    "trial": ("chb24",),
    "train": ("chb01", "chb02", "chb05", "chb07", "chb09"),
    "public": ("chb11", "chb18"),
    "blind": ("chb19",),
}


def real_clips(folder, split):
    names = [f"{patient}_c01" for patient in PATIENTS[split]]
    folder.mkdir(parents=True)
    for name in names:
        (folder / f"{name}.edf").symlink_to(CLIPS / "edf" / f"{name}.edf")
    rows = (CLIPS / "reference.txt").read_text().splitlines(keepends=True)
    return "".join(row for row in rows if row.split()[0] in names)


def simulated_clips(folder, split):
    reference = simulated_reference(patients=len(PATIENTS[split]), prefix=f"sim-{split}")
    write_simulated(folder, reference, electrodes=ELECTRODES, rate=128)
    return reference_text(reference)


def run_notebook(stack, folder, monkeypatch):
    """Gives the newcomer, and all that the notebook printed."""
    newcomer = stack.team("Newcomer")
    wait_until(lambda: ok(newcomer.get(f"{AT}/runtime"))["pairs"], "a look at the EEG")
    zipfile.ZipFile(io.BytesIO(newcomer.get(f"{AT}/starter-kit").content)).extractall(folder)
    monkeypatch.setenv("SZBOARD_TOKEN", newcomer.token)
    monkeypatch.setenv("IPYTHONDIR", str(folder / "ipython"))
    notebook = nbformat.read(folder / SLUG / "notebook.ipynb", as_version=4)
    nbformat.validate(notebook)
    NotebookClient(notebook, timeout=300).execute(cwd=folder / SLUG)
    nbformat.write(notebook, folder / "executed.ipynb")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 2
    return newcomer, "".join(output.get("text", "") for output in outputs)


@pytest.mark.parametrize("clips", [real_clips if CLIPS.is_dir() else simulated_clips])
def test_the_notebook_gets_a_model_that_the_site_trained_onto_the_board(
    tmp_path, postgres, monkeypatch, clips
):
    need_bubblewrap()
    labels = {split: clips(tmp_path / "signals" / SLUG / split, split) for split in PATIENTS}
    with Stack(tmp_path, postgres=postgres, SZBOARD_SWEEP_SECONDS="0.3") as stack:
        stack.start_server()
        stack.environment["SZBOARD_SIGNALS_DIR"] = str(tmp_path / "signals")
        stack.start_worker()
        organizer = stack.challenge(labels["public"], labels["blind"], accepts=["code"])
        ok(organizer.push("train", labels["train"]))

        newcomer, printed = run_notebook(stack, tmp_path / "kit", monkeypatch)

        [row] = newcomer.board()["rows"]
        training = organizer.submission(row["submission"])["run"]["training"]
    assert "Found 1 of 1 seizures" in printed and "at rank 1" in printed
    assert row["name"] == "My first detector" and row["metrics"]["ovlp"]["sensitivity"] > 0
    assert training["model"] and "Training on" in training["messages"]


def test_without_training_data_it_sends_its_own_model_and_may_be_streamed(tmp_path, monkeypatch):
    need_bubblewrap()
    public = simulated_clips(tmp_path / "signals" / SLUG / "public", "blind")
    with Stack(tmp_path, SZBOARD_SIGNALS_DIR=str(tmp_path / "signals"), SZBOARD_SWEEP_SECONDS="0.3") as stack:
        stack.start_server()
        organizer = stack.organizer()
        ok(organizer.post("/challenges", json={"slug": SLUG, "title": "Trial", "accepts": ["stream"]}))
        ok(organizer.push("public", public))

        newcomer, printed = run_notebook(stack, tmp_path / "kit", monkeypatch)

        [row] = newcomer.board()["rows"]
    assert "gets your model" in printed
    assert (row["mode"], row["metrics"]["ovlp"]["sensitivity"]) == ("stream", 1)
