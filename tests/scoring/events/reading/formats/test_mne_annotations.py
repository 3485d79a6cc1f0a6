"""Annotations as MNE saves them, beside a FIF that is cropped.

measurement   0---------20----30==38-------60
samples                 0-----10==18-------40
"""

import json
from datetime import UTC, datetime

import mne
import numpy as np
import pytest

from scoring import read_hypothesis, read_reference
from scoring.events.writing.upload import make_upload
from tests.scoring.events.reading.files import (
    hypothesis,
    recordings,
    reference,
    refusal,
    spans,
    unzipped,
    zipped,
)

DATE = datetime(2000, 1, 1, 23, 59, 35, 250_000, tzinfo=UTC)
RIGHT = {"rec": (40, [(10, 18)])}


def cropped(folder, date, start=20, onset=30):
    raw = mne.io.RawArray(np.zeros((1, 600)), mne.create_info(["C3"], 10, "eeg"), verbose="error")
    raw.set_meas_date(date).set_annotations(mne.Annotations([onset], [8], ["seizure"]))
    raw.crop(start).save(folder / "rec_raw.fif", verbose="error")
    return raw


def both_ways(folder):
    name, data, _ = make_upload(folder)
    assert recordings(reference(data, name)) == recordings(read_reference(folder))
    return recordings(read_reference(folder))


@pytest.mark.parametrize("date", [DATE, None, 0, 3600])
@pytest.mark.parametrize("file", ["rec-annot.txt", "rec-annot.csv", "rec.csv"])
def test_times_count_from_the_first_sample(tmp_path, date, file):
    cropped(tmp_path, date).annotations.save(tmp_path / file, verbose="error")
    assert both_ways(tmp_path) == RIGHT
    name, data, _ = make_upload(tmp_path, as_reference=False)
    assert spans(read_hypothesis(tmp_path)) == spans(hypothesis(data, name)) == [("rec", 10, 18)]


def test_the_text_may_be_named_after_the_whole_stem(tmp_path):
    cropped(tmp_path, DATE).annotations.save(tmp_path / "rec_raw-annot.txt", verbose="error")
    assert both_ways(tmp_path) == {"rec_raw": RIGHT["rec"]}


@pytest.mark.parametrize("file", ["rec-annot.txt", "rec-annot.csv"])
@pytest.mark.parametrize(("onset", "origin"), [(10, None), (5, DATE.timestamp() + 25)])
def test_annotations_saved_apart_lie_where_mne_would_set_them(tmp_path, file, onset, origin):
    raw, apart = cropped(tmp_path, DATE), mne.Annotations([onset], [8], ["seizure"], origin)
    assert raw.set_annotations(apart).annotations.onset[0] - raw.first_time == 10
    apart.save(tmp_path / file, verbose="error")
    assert both_ways(tmp_path) == RIGHT


def test_a_fif_whose_date_was_moved_keeps_its_text(tmp_path):
    raw = cropped(tmp_path, DATE)
    raw.annotations.save(tmp_path / "rec-annot.txt", verbose="error")
    raw.anonymize(daysback=30, verbose="error").save(
        tmp_path / "rec_raw.fif", overwrite=True, verbose="error"
    )
    assert both_ways(tmp_path) == RIGHT


def test_a_plain_table_counts_from_the_first_sample(tmp_path):
    cropped(tmp_path, DATE)
    (tmp_path / "rec.csv").write_text("onset,duration,description\n10,8,seizure")
    assert both_ways(tmp_path) == RIGHT


def test_a_seizure_before_the_crop_is_refused_with_that_cause(tmp_path):
    cropped(tmp_path, None)
    mne.Annotations([2], [8], ["seizure"]).save(tmp_path / "rec-annot.txt", verbose="error")
    assert "before its FIF's first sample, which is at 20 s" in refusal(read_reference, tmp_path)


def test_without_the_fif_times_are_kept_with_a_notice_and_dates_are_refused(tmp_path):
    annotations = cropped(tmp_path, DATE).annotations
    for file in ("rec-annot.txt", "rec-annot.csv"):
        annotations.save(tmp_path / file, verbose="error")
    read = read_hypothesis(tmp_path / "rec-annot.txt")
    assert (spans(read), "wrong for a cropped file" in read.notices[-1]) == ([("rec", 30, 38)], True)
    assert "no FIF beside this file" in refusal(read_hypothesis, tmp_path / "rec-annot.csv")


@pytest.mark.parametrize(("start", "format"), [(0, 1), (20, 2)])
def test_an_older_site_is_sent_a_format_that_it_refuses_only_if_it_would_misread(tmp_path, start, format):
    cropped(tmp_path, DATE, start).annotations.save(tmp_path / "rec-annot.txt", verbose="error")
    assert json.loads(unzipped(make_upload(tmp_path).data)["rec_raw.fif.szboard"])["format"] == format


def test_an_older_summary_of_a_fif_gives_a_notice():
    files = {
        "rec-annot.txt": "# MNE-Annotations\n# onset, duration, description\n30.0,8.0,seizure",
        "rec_raw.fif.szboard": '{"format": 1, "duration": 40, "start": null, "annotations": []}',
    }
    read = reference(zipped(files), "old.zip")
    assert recordings(read) == {"rec": (40, [(30, 38)])}
    assert "wrong for a cropped file" in read.notices[-1]


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("rec-annot.txt", "# MNE-Annotations\n# description, onset, duration\nseizure,30,8"),
        ("rec-annot.csv", ",onset,duration,description\n0,1970-01-01 00:00:30,8,seizure"),
    ],
)
def test_the_columns_may_have_been_moved(tmp_path, file, text):
    cropped(tmp_path, None)
    (tmp_path / file).write_text(text)
    assert both_ways(tmp_path) == RIGHT
