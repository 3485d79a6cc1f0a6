"""`szboard run`, as a user runs it."""

import json

import pytest

from app.services.challenges.starter_kit import starter_files
from tests.support.sandboxes import CHANNELS, package, write_eeg
from tests.szboard.test_files import szboard  # noqa: F401

pytestmark = pytest.mark.sandbox


@pytest.fixture
def run(szboard, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    write_eeg(tmp_path / "eeg" / "a_1.edf", 4)
    write_eeg(tmp_path / "eeg" / "deeper" / "b_1.edf", 5)

    def run_zip(archive, *options):
        (tmp_path / "p.zip").write_bytes(archive)
        return szboard("run", "p.zip", "--signals", "eeg", "-o", "out.txt", *options)

    return run_zip


def test_figures_messages_and_a_failed_recording(run, tmp_path):
    result = run(package("print('hello \\x1b[2J'); assert length() == 4; write((1, 2))"), "--json")
    told = json.loads(result.out)
    assert list(told) == ["mode", "channels", "real_time_factor", "peak_memory", "failed", "measured_by"]
    assert (result.status, told["mode"], told["channels"]) == (0, "file", 4)
    assert told["real_time_factor"] > 0 and told["peak_memory"] > 10**6
    assert [(each["recording"], each["cause"]) for each in told["failed"]] == [("b_1", "crash")]
    assert "hello \ufffd[2J" in result.err and "AssertionError" in result.err
    assert (tmp_path / "out.txt").read_text() == "a_1 1.0000 3.0000 1.0 4\n"


@pytest.mark.parametrize(("options", "kept"), [((), 2), (("--threshold", "0.3"), 3), (("--raw",), 4)])
def test_a_stream_is_cut_at_a_half_unless_told_otherwise(run, tmp_path, options, kept):
    run(package("for n, _ in enumerate(seconds()): print([0, 0.4, 0.5, 0.9, 0][n])", mode="stream"), *options)
    assert (tmp_path / "out.txt").read_text().count("a_1") == kept


def test_failing_everywhere_is_a_failure(run):
    result = run(package("sys.exit(1)"))
    assert result.status == 1 and "every recording" in result.err


def test_channels_that_the_eeg_lacks_are_refused_before_anything_runs(run):
    result = run(package("print('ran')", channels=["Fp1-F7"]))
    assert result.status == 1 and "cannot supply Fp1, F7." in result.err and "ran" not in result.err.split()


def test_without_a_sandbox_nothing_runs_unless_asked(run, szboard, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setenv("PATH", str(tmp_path))
    for name, content in starter_files("file", CHANNELS).items():
        (tmp_path / name).write_bytes(content)
    arguments = ("run", ".", "--signals", "eeg", "-o", "out.txt")
    refused = szboard(*arguments)
    assert refused.status == 1 and "Install the package bubblewrap" in refused.err
    assert not (tmp_path / "out.txt").exists()
    assert "2 recordings in file mode, none failed" in szboard(*arguments, "--unconfined").out
