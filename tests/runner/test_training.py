"""What training may leave in /model, and `szboard run --train`."""

import pytest

from runner.detector import unpacked
from runner.kept import KeptFolders
from runner.limits import RunLimits
from runner.outcomes import Cause
from runner.package import read_package
from runner.training import made_up, write_training_files
from tests.support.code_challenge import TRAINING, learner, training_labels
from tests.support.sandboxes import package, write_eeg
from tests.support.stack import szboard


@pytest.mark.parametrize(
    ("code", "cause", "detail"),
    [
        ("pass", Cause.BAD_OUTPUT, "empty"),
        ("os.symlink('/etc/passwd', '/model/a')", Cause.BAD_OUTPUT, "a link"),
        ("os.symlink('/etc', '/model/a')", Cause.BAD_OUTPUT, "a link"),
        ("os.mkfifo('/model/a')", Cause.BAD_OUTPUT, "special file"),
        ("open('/model/a', 'w').truncate(10**10)", Cause.BAD_OUTPUT, "limit of 1 MB"),
        ("open('/model/a', 'wb').write(b'x' * 3 * 10**6)", Cause.BAD_OUTPUT, "limit of 1 MB"),
        ("open(b'/model/\\xff', 'w')", Cause.BAD_OUTPUT, "name"),
        ("time.sleep(20)", Cause.TIME, "limit of 1 s"),
    ],
)
def test_training_is_stopped_with_the_right_cause(sandbox, eeg, tmp_path, code, cause, detail):
    with unpacked(read_package(package(code, train=["python", "-S", "detect.py"])), sandbox) as detector:
        write_training_files(made_up(eeg), detector.manifest, tmp_path / "data")
        trained = detector.train(tmp_path / "data", RunLimits(model_mb=1, train_seconds=1))
    assert (trained.cause, trained.model) == (cause, b"") and detail in trained.detail


@pytest.mark.parametrize(("mode", "options"), [("file", []), ("stream", []), ("stream", ["--unconfined"])])
def test_szboard_run_trains_and_then_detects(sandbox, eeg, tmp_path, mode, options):
    (tmp_path / "p.zip").write_bytes(learner(mode=mode))
    (tmp_path / "train.txt").write_text(training_labels())
    for name, seconds in TRAINING.items():
        write_eeg(tmp_path / "train" / f"{name}.edf", seconds)
    arguments = ["run", "p.zip", "--signals", eeg.path, "-o", "out.txt", *options]
    told = szboard(*arguments, "--train", "train.txt", "--train-signals", "train", cwd=tmp_path)
    assert "learnt from [14, 15]" in told.stderr
    assert (tmp_path / "out.txt").read_text() == "pt01_r01 3.0000 4.0000 1.0 4\n"
    if mode == "file":
        assert "needs --train" in szboard(*arguments, cwd=tmp_path, status=1).stderr


def test_kept_folders_stay_within_their_bound_unless_in_use(tmp_path):
    kept, made = KeptFolders(tmp_path / "kept", 250), []

    def use(key):
        def make(folder):
            made.append(key)
            folder.mkdir()
            (folder / key).write_bytes(bytes(100))

        return kept.use(key, make)

    with use("a"):
        for key in "bcdd":
            with use(key):
                pass
        assert sorted(path.name for path in kept.root.glob("*/*")) == ["a", "d"]
    with pytest.raises(ZeroDivisionError), kept.use("e", lambda folder: folder.mkdir() or 1 / 0):
        pass
    assert (made, len(list(kept.root.glob("*/")))) == (list("abcd"), 2)
