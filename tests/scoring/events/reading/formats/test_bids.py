import pytest

from tests.scoring.events.reading.files import hypothesis, recordings, reference, refusal, rows, zipped

SZCORE = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
EVENTS = "\ufeffonset\tduration\ttrial_type\tvalue\tsample\n10.0\t5.0\tseizure\t1\t2560\n"
RUN = "sub-01/eeg/sub-01_run-1"


def test_durations_come_from_the_column_and_else_from_the_sidecar():
    read = reference(
        zipped(
            {
                f"{RUN}_events.tsv": EVENTS,
                f"{RUN}_eeg.json": '{"RecordingDuration": 99.99609375}',
                f"{RUN}_channels.tsv": "name\ttype\nF7\tEEG\n",
                "sub-01/eeg/sub-01_run-2_eeg.json": '\ufeff{"RecordingDuration": "50"}',
                "sub-02/sub-02_run-1_events.tsv": f"{SZCORE}3\t-2\timpd\tn/a\tn/a\tn/a\t70\n",
                "sub-02/sub-02_run-1_eeg.json": '{"RecordingDuration": 70.5}',
                "task-rest_eeg.json": '{"SamplingFrequency": 256}',
                "participants.tsv": "participant_id\tage\tweight\nsub-01\t11\t40\n",
                "sub-01/sub-01_scans.tsv": "filename\tacq_time\n",
                "dataset_description.json": "{}",
            }
        )
    )
    assert recordings(read) == {
        "sub-01_run-1": (99.9961, [(10, 15)]),
        "sub-01_run-2": (50, []),
        "sub-02_run-1": (70, []),
    }
    assert (read.format, read.recordings.patients, read.notices) == ("BIDS", ("sub-01", "sub-02"), ())


def test_a_list_of_channel_names_is_not_a_count():
    text = f"{SZCORE}1\t2\tsz\t0.7\tF7-T3,T3-T5\t2000-01-01 00:00:00\t60\n5\t2\tsz_gen\tn/a\tn/a\tn/a\tn/a\n"
    assert rows(hypothesis(text, "sub-01_events.tsv")) == [("sub-01", 1, 3, 0.7, 0), ("sub-01", 5, 7, 1, 0)]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({f"{RUN}_events.tsv": EVENTS + "0\t100\tbckg\t0\t0\n"}, "no duration"),
        ({f"{RUN}_eeg.json": '{"RecordingDuration": "n/a"}'}, "no duration"),
        ({f"{RUN}_eeg.json": '{"RecordingDuration": NaN}'}, "not a finite number"),
        ({f"{RUN}_eeg.json": '{\n"RecordingDuration": 5,}'}, "line 2: The sidecar is not valid JSON"),
        ({f"{RUN}_eeg.json": "[\n" * 50_000}, "not valid JSON"),
        ({f"{RUN}_eeg.json": "[]"}, "not a JSON object"),
        ({f"{folder}/{RUN}_eeg.json": f'{{"RecordingDuration": {folder}}}' for folder in (1, 2)}, "disagree"),
        ({f"{RUN}_events.tsv": EVENTS.replace("seizure", "n/a")}, "label 'n/a'"),
        ({f"{RUN}_events.tsv": EVENTS.replace("5.0", "n/a")}, "duration 'n/a'"),
    ],
)
def test_refusals(files, words):
    assert words in refusal(reference, zipped(files))


def test_background_needs_no_duration_of_its_own():
    text = f"{SZCORE}0\tn/a\tbckg\tn/a\tn/a\tn/a\t60\n"
    assert recordings(reference(text, "sub-01_events.tsv")) == {"sub-01": (60, [])}


def test_an_events_file_that_lost_its_content_is_pointed_out():
    read = reference(zipped({f"{RUN}_events.tsv": "", f"{RUN}_eeg.json": '{"RecordingDuration": 9}'}))
    assert f"Nothing is written in '{RUN}_events.tsv'" in read.notices[0]
