import os
import shutil
import time

import numpy as np
import pybv
import pytest

from signals.changes import Sources, folder_stamp
from signals.finding import find_recordings
from tests.support.sandboxes import write_eeg


def overwrite(path):
    """With the size and the time that it had, as a careful copy would."""
    before, content = path.stat(), bytearray(path.read_bytes())
    content[-2] ^= 1
    # A file system's clock may tick only every few milliseconds.
    time.sleep(0.02)
    path.with_name("new").write_bytes(content)
    os.utime(path.with_name("new"), ns=(before.st_atime_ns, before.st_mtime_ns))
    path.with_name("new").replace(path)


def sources_in(folder):
    found = find_recordings(folder)
    return Sources.of(found.open(found.names[0]).sources)


def test_a_copy_has_the_same_digest_and_another_stamp(tmp_path):
    os.utime(write_eeg(tmp_path / "a" / "r.edf").path, (0, 0))
    time.sleep(0.02)
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    first, second = sources_in(tmp_path / "a"), sources_in(tmp_path / "b")
    assert (first.digest() == second.digest(), first.stamp == second.stamp) == (True, False)


@pytest.mark.parametrize("changed", ["r.eeg", "r_channels.tsv"])
def test_a_change_beside_the_header_is_a_change_of_the_recording(tmp_path, changed):
    samples = np.random.default_rng(0).normal(0, 3e-5, (2, 512))
    pybv.write_brainvision(
        data=samples, sfreq=256, ch_names=["C3", "P3"], fname_base="r", folder_out=tmp_path
    )
    (tmp_path / "r_channels.tsv").write_text("name\ttype\nC3\tEEG\n")
    before, stamp = sources_in(tmp_path), folder_stamp(tmp_path)
    digest = before.digest()
    assert before.is_unchanged and folder_stamp(tmp_path) == stamp

    overwrite(tmp_path / changed)

    assert (before.is_unchanged, before.digest(), folder_stamp(tmp_path) == stamp) == (False, None, False)
    assert sources_in(tmp_path).digest() not in (digest, None)


def test_a_folders_stamp_follows_links_but_never_in_a_circle(tmp_path):
    write_eeg(tmp_path / "elsewhere" / "r.edf")
    (tmp_path / "eeg").mkdir()
    (tmp_path / "eeg" / "linked").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "elsewhere" / "back").symlink_to(tmp_path / "eeg")
    before = folder_stamp(tmp_path / "eeg")
    overwrite(tmp_path / "elsewhere" / "r.edf")
    assert folder_stamp(tmp_path / "eeg") != before
