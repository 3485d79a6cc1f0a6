"""The quirks of each format that MNE opens, for markers, for uploads and for samples."""

import json
import shutil
import warnings
from importlib.util import find_spec
from pathlib import Path

import mne
import numpy as np
import pytest

from scoring import read_reference
from scoring.events.writing.upload import make_upload
from signals.finding import find_recordings
from tests.scoring.events.reading.files import patched, recordings, reference, refusal, unzipped
from tests.signals.other_formats import (
    RATE,
    SAMPLES,
    SECONDS,
    WRITERS,
    brainvision,
    eeglab,
    fif,
    nicolet,
    nihon_kohden,
    persyst,
)
from tests.support.services import need

FIELD = Path(__file__).parents[3] / "data" / "field"
WHOLE = {"rec": (SECONDS, [(5, 8)])}


def read(folder, **options):
    """The recordings and the notices of a folder, which must be the same once it is pushed."""
    local, (name, data, _) = read_reference(folder, **options), make_upload(folder)
    pushed = reference(data, name, **options)
    assert (recordings(pushed), pushed.notices) == (recordings(local), local.notices)
    return recordings(local), " ".join(local.notices)


def refused(folder):
    """The refusal of a folder, whose cause must be the same once it is pushed."""
    name, data, _ = make_upload(folder)
    cause = refusal(read_reference, folder).split(": ", 1)[1]
    assert refusal(reference, data, name).endswith(cause)
    return cause


def check_samples(folder):
    file = find_recordings(folder).open("rec")
    np.testing.assert_allclose(file.read([0, 1, 2], 0, SECONDS * RATE), SAMPLES, atol=1e-3)
    return file


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])


@pytest.mark.parametrize("writer", WRITERS)
def test_a_sound_file_gives_no_notice_and_nothing_is_written_beside_it(tmp_path, writer):
    (folder := tmp_path / "eeg").mkdir()
    writer(folder)
    before = {each: each.read_bytes() for each in folder.iterdir()}
    assert read(folder)[1] == ""
    assert set(check_samples(folder).sources) <= before.keys()
    assert {each: each.read_bytes() for each in folder.iterdir()} == before


@pytest.mark.parametrize("writer", [persyst, nihon_kohden])
def test_a_machine_without_links_reads_the_same(tmp_path, writer, monkeypatch):
    def deny(*_):
        raise PermissionError

    writer(tmp_path)
    monkeypatch.setattr(Path, "symlink_to", deny)
    assert read(tmp_path) == (WHOLE, "")


def test_an_unknown_warning_is_a_notice_without_local_folders(tmp_path, monkeypatch):
    def warning(path):
        warnings.warn(f"Something new in {path}.", RuntimeWarning, stacklevel=1)
        return real(path)

    fif(tmp_path)
    real = mne.io.read_raw_fif
    monkeypatch.setattr(mne.io, "read_raw_fif", warning)
    assert read(tmp_path) == (WHOLE, "rec_raw.fif: MNE warns: Something new in rec_raw.fif.")
    assert "Something new" in check_samples(tmp_path).notices[0]


def test_a_warning_while_samples_are_read_is_refused(tmp_path, monkeypatch):
    fif(tmp_path)
    monkeypatch.setattr(mne.io.Raw, "_read_segment_file", lambda *_: mne.utils.warn("9 samples set to zero"))
    assert "9 samples set to zero" in refusal(find_recordings(tmp_path).open, "rec")


@pytest.mark.parametrize(("writer", "suffix"), [(brainvision, ".vmrk"), (nihon_kohden, ".LOG")])
class TestMarkerFiles:
    def test_a_missing_one_is_told_where_markers_are_needed(self, tmp_path, writer, suffix):
        writer(tmp_path).with_suffix(suffix).unlink()
        found, notices = read(tmp_path)
        assert found == {"rec": (SECONDS, [])}
        assert f"The marker file ({suffix}) is missing" in notices
        assert make_upload(tmp_path).notices == (notices,)
        assert suffix not in " ".join(check_samples(tmp_path).notices)
        (tmp_path / "seizures.txt").write_text("rec 1 2")
        assert read(tmp_path) == ({"rec": (SECONDS, [(1, 2)])}, "")

    def test_one_is_found_in_any_letter_case(self, tmp_path, writer, suffix):
        writer(tmp_path).with_suffix(suffix).rename(tmp_path / f"REC{suffix.swapcase()}")
        assert read(tmp_path) == (WHOLE, "")

    def test_a_damaged_one_is_refused_only_where_markers_are_needed(self, tmp_path, writer, suffix):
        cut(writer(tmp_path).with_suffix(suffix), 0 if writer is brainvision else 0x430)
        assert f"'rec{suffix}' is" in refused(tmp_path) and "Copy it again" in refused(tmp_path)
        check_samples(tmp_path)
        assert recordings(reference("rec 1 2", recordings=tmp_path)) == {"rec": (SECONDS, [(1, 2)])}
        (tmp_path / "seizures.txt").write_text("rec 1 2")
        assert read(tmp_path)[0] == {"rec": (SECONDS, [(1, 2)])}

    def test_one_that_is_not_fetched_is_refused(self, tmp_path, writer, suffix):
        (file := writer(tmp_path).with_suffix(suffix)).unlink()
        file.symlink_to("nowhere")
        assert "datalad get" in refused(tmp_path)


def test_many_missing_marker_files_are_one_notice_that_names_them_all(tmp_path):
    for number in range(25):
        brainvision(tmp_path, f"r{number}").with_suffix(".vmrk").unlink()
    (notice,) = read_reference(tmp_path).notices
    assert notice.count(".vhdr") == 25


def test_brainvision_files_that_were_renamed_together_are_found(tmp_path):
    brainvision(tmp_path, "old")
    for each in list(tmp_path.iterdir()):
        each.rename(each.with_stem("rec"))
    found, notices = read(tmp_path)
    assert found == WHOLE
    assert "names no .vmrk file that is there" in notices and "names no .eeg file" in notices
    check_samples(tmp_path)


def test_brainvision_in_a_windows_code_page(tmp_path):
    path = brainvision(tmp_path, marker="début, à gauche".replace(",", "\\1"))
    for each in (path, path.with_suffix(".vmrk")):
        each.write_bytes(each.read_text("utf-8").replace("UTF-8", "ANSI").encode("cp1252"))
    assert read(tmp_path, labels={"début, à gauche": "seizure"}) == (WHOLE, "")
    check_samples(tmp_path)


def test_samples_that_end_inside_a_marker_clip_it_with_a_notice(tmp_path):
    cut(brainvision(tmp_path).with_suffix(".eeg"), 6 * RATE * 3 * 4)
    found, notices = read(tmp_path)
    assert found == {"rec": (6, [(5, 6)])}
    assert "may be cut short" in notices
    assert "may be cut short" in find_recordings(tmp_path).open("rec").notices[0]


def test_markers_after_the_last_sample_are_refused_only_if_they_are_seizures(tmp_path):
    cut(brainvision(tmp_path, marker="x").with_suffix(".eeg"), 2 * RATE * 3 * 4)
    found, notices = read(tmp_path, labels={"x": "background"})
    assert (found, "may be cut short" in notices) == ({"rec": (2, [])}, True)
    assert "marked at 5 s, but the samples end at 2 s" in refusal(
        read_reference, tmp_path, labels={"x": "seizure"}
    )
    assert find_recordings(tmp_path).open("rec").duration == 2


def test_v_amp_has_one_more_channel_than_its_header_says(tmp_path):
    path = brainvision(tmp_path)
    stored = np.fromfile(path.with_suffix(".eeg"), "<f4").reshape(-1, 3)
    np.pad(stored, ((0, 0), (0, 1))).tofile(path.with_suffix(".eeg"))
    edit(path, b"rec.vmrk", b"rec.amrk")
    path.with_suffix(".vmrk").rename(path.with_suffix(".amrk"))
    path.rename(path.with_suffix(".ahdr"))
    assert read(tmp_path) == (WHOLE, "")
    check_samples(tmp_path)


@pytest.mark.parametrize(
    ("onset", "offset", "encoding"),
    [
        ("crise: début", "arrêt", "cp1252"),
        ("начало приступа", "конец приступа", "cp1251"),
        ("発作の始まり", "発作の終わり", "cp932"),
    ],
)
def test_a_nihon_kohden_log_in_a_windows_code_page(tmp_path, onset, offset, encoding):
    nihon_kohden(tmp_path, onset.encode(encoding), offset.encode(encoding))
    assert read(tmp_path, labels={onset: "onset", offset: "offset"}) == (WHOLE, "")


def test_a_nihon_kohden_log_with_continued_entries_reads_as_in_mne(tmp_path):
    path = nihon_kohden(tmp_path, b"a seizure that start", b"sz end")
    rests = b"s here".ljust(24, b"\0") + b"250000".ljust(21, b"0") + bytes(24) + b"500000".ljust(21, b"0")
    log = patched(path.with_suffix(".LOG").read_bytes(), 0x92 + 22 * 20, (0x500).to_bytes(4, "little"))
    path.with_suffix(".LOG").write_bytes(log + log[0x400:0x414] + rests)
    theirs = mne.io.read_raw_nihon(path, verbose="error").annotations
    assert (list(theirs.onset), theirs.description[0]) == ([5.25, 8.5], "a seizure that starts here")
    assert read(tmp_path, labels={theirs.description[0]: "onset"})[0] == {"rec": (SECONDS, [(5.25, 8.5)])}


def test_nihon_kohden_electrode_names_are_found_in_lower_case_or_else_missed_aloud(tmp_path):
    (tmp_path / "with").mkdir()
    nihon_kohden(tmp_path / "with").with_suffix(".21e").write_text("[ELECTRODE]\n0004=LA1\n")
    file = check_samples(tmp_path / "with")
    assert (file.labels[0], file.notices) == ("LA1", ())
    assert ".21E" in find_recordings(nihon_kohden(tmp_path)).open("rec").notices[0]


@pytest.mark.parametrize(
    ("case", "words"),
    [("nihon-kohden-newer-header", "EEG-1200A"), ("nicolet-wide-samples", "4-byte samples")],
)
def test_what_mne_would_misread_is_refused_by_name(case, words):
    for message in (refused(FIELD / case), refusal(find_recordings(FIELD / case).open, "rec")):
        assert words in message and "Copy it again" not in message


def test_nicolet_samples_are_as_wide_as_the_header_says_or_the_size_shows(tmp_path):
    path = nicolet(tmp_path)
    (SAMPLES.T / 3.125).astype("<i4").tofile(path)
    assert "4-byte samples" in refused(tmp_path)
    edit(nicolet(tmp_path).with_suffix(".head"), b"num_channels", b"sample_bytes=2\nnum_channels")
    check_samples(tmp_path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"BirthDate=01/02/03\n", b""),
        (b"Sex=m\nHand=r\nBirthDate=01/02/03\nTestDate=01/02/2020\nTestTime=10:00:00\n", b""),
        (b"TestDate=01/02/2020", b"TestDate=31/12/20"),
        (b"Sex=m", "Last=Müller\nSex=m".encode("cp1252")),
        (b"File=rec.dat", b"File=D:\\Archive\\EEG 2020\\REC.DAT"),
        (b"\n", b"\r\n"),
        (b"[FileInfo]", b"\xef\xbb\xbf[FileInfo]"),
        # Unbroken, with drift, across midnight, and with a gap that lies after this excerpt.
        (b"[Comments]", b"[SampleTimes]\n0=86395\n400=86397.2\n2000=5.2\n9000=7000\n[Comments]"),
    ],
)
def test_sound_persyst_layouts_are_read(tmp_path, old, new):
    edit(persyst(tmp_path), old, new)
    assert read(tmp_path) == (WHOLE, "")
    check_samples(tmp_path)


def test_a_persyst_gap_is_a_notice_and_refuses_the_comments_after_it(tmp_path):
    path = persyst(tmp_path)
    edit(path, b"[Comments]", b"[SampleTimes]\n0=36000\n2000=36500\n[Comments]")
    found, notices = read(tmp_path)
    assert (found, "has gaps" in notices) == (WHOLE, True)
    edit(path, b"2000=", b"800=")
    assert "gap after 4 s" in refused(tmp_path)
    assert "has gaps" in check_samples(tmp_path).notices[0]


def test_a_persyst_layout_of_another_formats_file_is_refused(tmp_path):
    edit(persyst(tmp_path), b"Interleaved", b"EDF")
    assert "another format's file" in refused(tmp_path)


@pytest.mark.parametrize(("writer", "suffix"), [(persyst, ".dat"), (brainvision, ".eeg")])
def test_a_missing_file_of_samples_is_named(tmp_path, writer, suffix):
    writer(tmp_path).with_suffix(suffix).unlink()
    assert f"'rec{suffix}', is missing" in refused(tmp_path)


def test_an_eeglab_boundary_is_told_only_if_it_lies_between_samples(tmp_path):
    eeglab(tmp_path, [("boundary", -0.5 / RATE, 0), ("seizure", 5, 3)])
    assert (read(tmp_path), check_samples(tmp_path).notices) == ((WHOLE, ""), ())
    eeglab(tmp_path, [("boundary", 2, 0), ("seizure", 5, 3)])
    assert "cut out or joined" in read(tmp_path)[1]


def test_an_eeglab_marker_just_before_the_first_sample_is_kept(tmp_path):
    eeglab(tmp_path, [("sz onset", -0.5 / RATE, 0), ("sz end", 3, 0)])
    assert read(tmp_path)[0] == {"rec": (SECONDS, [(0, 3)])}


def test_eeglab_in_matlab_7_3_is_read_with_the_extra():
    need(find_spec("pymatreader"), "pymatreader (the extra `eeglab`)")
    assert read(FIELD / "eeglab-v73") == ({"qa01_s1": (60, [(10, 25), (30, 48)])}, "")
    assert find_recordings(FIELD / "eeglab-v73").open("qa01_s1").read([0], 0, 99).std() > 0


def test_eeglab_in_matlab_7_3_asks_for_the_extra(monkeypatch):
    monkeypatch.setattr("scoring.files.eeg.through_mne.eeglab.find_spec", lambda name: None)
    assert "pip install 'szboard[eeglab]'" in refused(FIELD / "eeglab-v73")


def test_a_fif_that_is_cut_short_is_refused(tmp_path):
    path = fif(tmp_path)
    cut(path, path.stat().st_size // 2)
    assert "Copy it again" in refused(tmp_path)


def test_a_summary_is_one_that_older_sites_read_and_tells_no_date(tmp_path):
    shutil.copy(FIELD / "cropped-fif-and-text" / "qa01_s1_raw.fif", tmp_path)
    (sent,) = unzipped(make_upload(tmp_path).data).values()
    assert (json.loads(sent)["format"], "first_sample" in json.loads(sent)) == (1, False)
