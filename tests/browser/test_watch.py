"""`szboard watch`, in a real browser."""

import subprocess

import pytest
from playwright.sync_api import expect

from scoring.events.writing.neureka import reference_text
from signals.simulation import simulated_reference, write_simulated
from tests.browser.conftest import Tab
from tests.detectors.monitor.watched import LOUD, SECONDS, monitoring
from tests.support.stack import SZBOARD, szboard


@pytest.fixture
def tab(chromium):
    opened = Tab(chromium.new_context())
    yield opened
    opened.context.close()
    assert opened.errors == []


def advance(tab, seconds, clock):
    tab.page.clock.fast_forward(1000 * seconds)
    expect(tab.locator("#clock")).to_contain_text(clock)


def test_decisions_come_a_second_at_a_time_and_obey_pause_speed_and_reload(tab, tmp_path):
    requested = []
    tab.on("request", lambda request: requested.append(request.url))
    # The page's time moves only when the test moves it.
    tab.page.clock.install(time=0)
    tab.page.clock.pause_at(3600)
    with monitoring(tmp_path, name="<i>a") as (monitor, saved):
        heard = monitor.replay.model.predictor.heard
        tab.goto(monitor.url)
        tab.shows("0:00 of 3:20")
        tab.shows("<i>a")
        advance(tab, 5, "0:05")
        assert tab.locator("#seconds li").all_inner_texts() == ["background"] * 3 + ["seizure"] * 2
        assert (tab.get_by_role("status").inner_text(), len(heard)) == ("Seizure", 5)

        tab.press("Pause")
        advance(tab, 50, "0:05")
        tab.get_by_label("Speed").select_option("2")
        tab.press("Resume")
        advance(tab, 4, "0:13")
        assert (tab.get_by_role("status").inner_text(), len(heard)) == ("Background", 13)

        tab.reload()
        tab.shows("0:13 of 3:20")
        assert tab.locator("#detections li").all_inner_texts() == ["0:03 to 0:09"]
        tab.press("Pause")
        tab.page.clock.resume()
        tab.inspect("watch")
        assert saved == []

        tab.get_by_label("Speed").select_option("1000")
        tab.press("Resume")
        tab.shows("The recording has ended. Saved.")
    assert (saved[0].rows.start.tolist(), len(heard)) == ([LOUD.start * 10_000], SECONDS)
    assert all(url.startswith(monitor.url) for url in requested)


def test_the_command_saves_what_detect_finds_and_ends(tab, tmp_path):
    reference = simulated_reference(patients=3, seconds=60)
    edf, *_ = write_simulated(tmp_path / "edf", reference, electrodes=["C3", "P3", "C4", "P4"], rate=64)
    (tmp_path / "ref.txt").write_text(reference_text(reference))
    szboard("train", "svm", "ref.txt", "--signals", "edf", "-o", "model", cwd=tmp_path)
    szboard("detect", "model", edf, "-o", "expected.txt", cwd=tmp_path)

    command = [SZBOARD, "watch", "model", edf, "--speed", "60"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as watching:
        try:
            tab.goto(watching.stdout.readline().strip())
            tab.shows("looks ahead")
            tab.shows("to sim01_r01-detections.txt")
            assert watching.wait(60) == 0
        finally:
            watching.kill()
    assert (
        (tmp_path / "sim01_r01-detections.txt").read_text() == (tmp_path / "expected.txt").read_text() != ""
    )
    assert "one of the inputs" in szboard("watch", "model", edf, "-o", edf, status=1, cwd=tmp_path).stderr
