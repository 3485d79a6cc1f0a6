"""An organizer provides the EEG, replaces a file and runs detectors again, in the browser alone."""

import pytest
from playwright.sync_api import expect

from tests.app.services.runs.moody import MOODY, write_recording
from tests.support.code_challenge import LENGTHS, labels, open_for_training, write_signals
from tests.support.people import AT, SLUG, ok
from tests.support.portal import Portal


@pytest.fixture
def embedded(tmp_path, monkeypatch):
    """It surveys the EEG and runs detectors by itself."""
    monkeypatch.setattr("app.server.stop_lanes", lambda: None)
    monkeypatch.setattr("app.services.runs.worker.survey._LEAST_PAUSE", 0.5)
    monkeypatch.setattr("app.services.runs.worker.survey._PAUSE_TO_WORK", 0)
    with Portal(tmp_path / "site", run_jobs=True, signals_dir=write_signals(tmp_path / "signals")) as portal:
        yield portal


def test_from_a_misnamed_folder_to_entries_on_a_replaced_file(embedded, open_tab):
    signals = embedded.settings.signals_dir
    for name, seconds in LENGTHS.items():
        write_recording(signals, name, seconds, 0)
    organizer = open_for_training(embedded, signals, limits={"gpus": 1}, sets={"ward": "public"})
    ok(organizer.push("ward", labels("a", {"a_r1": 20})))
    (signals / SLUG).rename(signals / SLUG.title())
    member, tab = embedded.team("Alpha"), open_tab()
    number = member.submit(MOODY, name="Moody")
    tab.sign_in(organizer)
    tab.goto(f"{AT}/organize/runs")
    tab.shows("is meant as the folder trial, rename it")
    tab.inspect("runs-misnamed")
    (signals / SLUG.title()).rename(signals / SLUG)
    tab.shows("No machine that holds this challenge's EEG has the GPUs")
    tab.inspect("runs-no-gpu")
    organizer.change(limits={"gpus": 0})
    expect(tab.locator("#runs .badge.good")).to_have_text("Ready")
    before = member.scored(number)["score"]
    tab.goto(f"{AT}/sets")
    tab.shows("not covered: the set's EEG is missing")
    tab.inspect("sets-uncovered")

    write_recording(signals, "pub0_r1", 10, 2)
    tab.goto(f"{AT}/organize/runs")
    tab.shows("The EEG has changed since the run.")
    tab.inspect("runs-outdated")
    tab.goto(f"{AT}/organize")
    tab.shows("The EEG of 'pub0_r1' has changed")
    tab.inspect("console-outdated")
    tab.goto(f"{AT}/organize/runs")
    tab.press("Run 1 detector on those recordings")
    tab.shows("No run is under way. Finished runs are under")
    tab.goto(f"/submissions/{number}/run")
    tab.inspect("run-again")
    tab.goto(f"/submissions/{number}")
    tab.shows("A recording's EEG had changed")
    tab.inspect("submission-rerun")
    assert member.submission(number)["score"] != before
