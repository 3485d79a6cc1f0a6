"""A detector whose every row shows what it came from: the EEG, the model, and the limit on its output."""

import zlib

from runner.detector import eeg_for
from runner.file_mode import write_input
from runner.package import read_package
from tests.support.code_challenge import learner
from tests.support.people import SLUG
from tests.support.sandboxes import write_eeg

# Its mood is a number from 0 to 2 that follows from the samples. It prints that many megabytes and a half,
# but always passes its trial.
MOODY = learner(
    in_detecting="""
import zlib
mood = zlib.crc32(open("/data/" + os.environ["INPUT"], "rb").read()[768:]) % 3 if length() != 9 else 0
print("x" * (mood * 10**6 + 500_000))
write((json.load(open("/model/learnt"))[0] + mood, 1 + mood)); sys.exit()
"""
)


def write_recording(signals, name, seconds, mood):
    """EEG that puts the detector in that mood."""

    path, given = signals / SLUG / name[:3] / f"{name}.edf", signals.with_name("given")
    for seed in range(100):
        file, folder = write_eeg(given / path.name, seconds, seed=seed), given / "data"
        write_input(eeg_for(read_package(MOODY).manifest, file), folder)
        [as_given] = folder.iterdir()
        is_right = zlib.crc32(as_given.read_bytes()[768:]) % 3 == mood
        as_given.unlink()
        folder.rmdir()
        if is_right:
            path.parent.mkdir(exist_ok=True)
            return file.path.replace(path)
    raise AssertionError("No seed gave that mood.")


def row(name, mood, onset, output_mb):
    """What a fresh run writes for one recording."""
    return f"{name} {onset + mood} {onset + 2 * mood + 1} 1.0 4\n" if mood < output_mb else ""
