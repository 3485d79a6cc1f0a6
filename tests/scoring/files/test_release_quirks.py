"""Each quirk has a file that shows it, and the last reading version that read the file in the old way."""

from itertools import count
from unittest import mock

import pytest

from scoring import Refused, make_reference
from scoring.events.task import TASK
from scoring.files.options import ReadingOptions
from scoring.files.release_quirks import VERSION, Quirks
from tests.scoring.clips.quirks import CLIP_QUIRKS
from tests.scoring.events.reading.files import (
    csv_bi,
    edf,
    hypothesis,
    patched,
    recordings,
    reference,
    rows,
    zipped,
)

SIDECAR = '{"RecordingDuration": 99}'
EVENTS = "onset\tduration\ttrial_type\n1\t2\tsz"
CHB_MIT = "File Name: a.edf\nNumber of Seizures in File: 1\nSeizure Start Time: 1\nSeizure End Time: 2"
SIENA = (
    "File name: PN9-1.edf\nRegistration start time: 0.00.00\nRegistration end time: 0.00.20\n"
    "Start time: 0.00.01\nEnd time: 0.00.02"
)
WITH_PATIENT = "file,patient,start,stop,file duration\na,p,1,2,9"
RUN_ON = edf(9, (5.25, 0.25, "sz")).replace(b"\x14\0+5.25", b"\x14+05.25")
LATIN_1 = edf(9, (5, 1, "X_x")).replace(b"X_x", "é_x".encode("latin-1"))
MNE_TEXT = "# MNE-Annotations\n# onset, duration, description\n5.0,2.0,seizure"
CROPPED = '{"format": 2, "duration": 9, "first_sample": [3, null], "annotations": []}'
TWO_HEADERS = "Index,,Seizure Time,,Seizure Type\n,Filename,Start,Stop,\n1,a,1,2,FNSZ"


def slowly(*file, **options):
    with mock.patch("time.thread_time", count(step=100).__next__):
        return hypothesis(*file, **options)


def mapping_accents(*file, **options):
    return hypothesis(*file, **options, labels={"é_x": "seizure"})


def listing_a(*file, **options):
    return reference(*file, **options, recordings={"a": 9})


def all_else_background(*file, **options):
    return reference(*file, **options, labels={"*": "background"})


def stored_and_scored_on_a(*file, **options):
    stored = TASK.hypothesis_codec.unpack(TASK.hypothesis_codec.pack(hypothesis(*file, **options)))
    return TASK.part_for(stored, "public", {"public": make_reference({"a": 9}, []).recordings})


SHOWN_BY = {
    "no_time_limit": (1, slowly, {"h.txt": "a 1 2"}),
    "no_binary_formats": (1, reference, {"a.edf": edf(9)}),
    "only_five_text_formats": (1, hypothesis, {"h.txt": CHB_MIT}),
    "bids_folders_are_all_alike": (
        1,
        reference,
        {"sub-1/eeg/s_eeg.json": SIDECAR, "derivatives/s_events.tsv": EVENTS},
    ),
    "only_usual_columns": (1, hypothesis, {"h.csv": "file,start,stop,kind\na,1,2,eyem"}),
    "any_lines_pass_for_neureka": (1, hypothesis, {"h.csv": "a,1,10,20"}),
    "ignored_tusz_columns_go_untold": (1, hypothesis, {"a.csv": "channel,start,stop,x\nTERM,1,2,3"}),
    "names_keep_annot_and_hyp": (1, hypothesis, {"h.txt": "a-annot 1 2"}),
    "no_marker_labels": (1, hypothesis, {"h.txt": "a 1 1 sz_onset\na 2 2 sz_offset"}),
    "all_seizures_may_be_empty": (1, reference, {"r.txt": "a 0 9 bckg\na 1 1 seiz"}),
    "overlaps_count_as_coverage": (1, reference, {"r.txt": "a 10 60 seiz\na 15 70 seiz"}),
    "patients_hold_for_one_file": (1, reference, {"r.csv": WITH_PATIENT, "s.txt": "a 0 9 bckg\na 1 2 seiz"}),
    "no_eeg_but_edf": (2, reference, {"a.vhdr": ""}),
    "every_signal_file_is_a_recording": (2, reference, {"sub-1_eeg.edf": edf(9), "sub-1_ecg.edf": edf(9)}),
    "listed_names_never_gain_raw": (2, listing_a, {"r.txt": "a_raw 1 2"}),
    "edf_record_count_is_trusted": (2, reference, {"a.edf": patched(edf(9), 236, b"5")}),
    "edf_annotations_are_utf8": (2, mapping_accents, {"a.edf": LATIN_1}),
    "edf_annotations_may_run_on": (2, hypothesis, {"a.edf": RUN_ON}),
    "siena_ignores_edfs": (2, reference, {"list.txt": SIENA, "PN9-1.edf": edf(25)}),
    "no_edfbrowser": (2, hypothesis, {"a_annotations.txt": "Onset,Duration,Annotation\n1,2,seizure"}),
    "no_start_stop_files": (2, hypothesis, {"a.csv": "10,20\n30,40"}),
    "clip_tables_pass_for_series": (2, hypothesis, {"h.csv": "file,prediction\nx.mat,0.4\ny.mat,0.7"}),
    "unknown_recording_column_is_ignored": (2, hypothesis, {"h.csv": "Exam,start,stop\n1,1,2\n2,3,4"}),
    "no_presence_column": (2, hypothesis, {"h.csv": "file,start,stop,has_seizure\na,1,2,1\na,3,4,0"}),
    "no_yes_or_no_labels": (2, hypothesis, {"h.csv": "file,start,stop,label\na,1,2,yes"}),
    "accents_stay_apart": (2, mapping_accents, {"h.txt": "a 1 2 e\u0301_x"}),
    "totals_are_rows": (2, hypothesis, {"h.csv": "file,start,stop\na,1,2\nTotal,1,2"}),
    "no_v_amp": (3, hypothesis, {"h.txt": "a 1 2", "a.ahdr": "Brain Vision V-Amp Data Header File"}),
    "mne_times_count_from_the_first_sample": (
        3,
        reference,
        {"a-annot.txt": MNE_TEXT, "a_raw.fif.szboard": CROPPED},
    ),
    "labels_keep_their_channel": (3, all_else_background, {"a.edf": edf(9, (1, 2, "seizure@@C3"))}),
    "raw_is_part_of_a_name": (3, stored_and_scored_on_a, {"h.txt": "a_raw 1 2"}),
    "seiz_files_are_recordings": (3, hypothesis, {"a_seiz.csv": csv_bi(9, "C3-P3,1,2,fnsz,1")}),
    "tuev_files_pass_for_rows": (3, reference, {"a.edf": edf(9), "a.rec": "4,1.5,2.5,6"}),
    "tusz_workbook_passes_for_a_table": (3, hypothesis, {"h.csv": TWO_HEADERS}),
    **CLIP_QUIRKS,
}


def outcome(read, files, version):
    try:
        found = read(zipped(files), "upload.zip", options=ReadingOptions(version=version))
    except Refused as refusal:
        return str(refusal)
    if isinstance(found, dict):
        return found
    return (recordings(found) if hasattr(found, "seizures") else rows(found)), found.notices


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_the_table_gives_each_version_its_quirks(version):
    assert vars(Quirks(version)) == {name: version <= last for name, (last, _, _) in SHOWN_BY.items()}


@pytest.mark.parametrize("name", SHOWN_BY)
def test_a_quirk_changes_the_reading_up_to_its_last_version(name):
    last, read, files = SHOWN_BY[name]
    current = outcome(read, files, VERSION)
    for version in range(1, VERSION):
        assert (outcome(read, files, version) != current) == (version <= last)


@pytest.mark.parametrize("name", SHOWN_BY)
def test_a_quirk_changes_the_reading_by_itself(name):
    _, read, files = SHOWN_BY[name]
    current = outcome(read, files, VERSION)
    only = {each: each == name for each in SHOWN_BY}
    with mock.patch.object(Quirks, "__init__", lambda quirks, version: vars(quirks).update(only)):
        assert outcome(read, files, VERSION) != current
