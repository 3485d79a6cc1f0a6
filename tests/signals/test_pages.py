from xml.etree import ElementTree

import numpy as np
import pytest

import scoring
from scoring.events.analysis.hits_and_misses import match
from scoring.events.charts.eeg_page import draw_eeg, spacing_for
from scoring.events.model.detections import place
from scoring.events.writing.neureka import hypothesis_text, reference_text
from signals.edf import open_edf
from signals.montage import SZCORE_ELECTRODES
from signals.pages import DOUBLE_BANANA, report_pages, viewing_montage
from tests.signals.files import noise, real, write
from tests.support.stack import szboard

# a_1   reference   10=====40   50==70         100=104
#       hypothesis                                      110==118
# b_1   reference     20=25          60==========110
#       hypothesis                        90====100
REFERENCE = scoring.make_reference(
    {"a_1": 120, "b_1": 120},
    [("a_1", 10, 40), ("a_1", 50, 70), ("a_1", 100, 104), ("b_1", 20, 25), ("b_1", 60, 110)],
)
HYPOTHESIS = scoring.make_hypothesis([("a_1", 110, 118), ("b_1", 90, 100)])
TIME = np.arange(120 * 256) / 256
RHYTHM = 40 * np.sin(2 * np.pi * 3 * TIME) * (TIME >= 10)


@pytest.fixture
def edfs(tmp_path):
    """C3 has a rhythm from 10 s on, under an offset and mains hum."""
    for name in REFERENCE.recordings.names:
        c3 = RHYTHM + 300 + 50 * np.sin(2 * np.pi * 50 * TIME)
        write(tmp_path, {"EEG C3-REF": c3, "EEG P3-REF": np.full(len(TIME), 5.0)}, name=f"{name}.edf")
    return tmp_path


def pages_of(folder, most=3, reference=REFERENCE, hypothesis=HYPOTHESIS):
    outcomes = match(reference.timeline, place(hypothesis, reference.recordings).timeline, scoring.Rules())
    return report_pages(folder, reference.recordings, outcomes, most)


def test_the_longest_come_first_but_patients_take_turns(edfs):
    pages, notices = pages_of(edfs)
    assert [(page.title, page.start) for page in pages] == [
        ("Miss in a_1", 6),
        ("Miss in b_1", 16),
        ("Miss in a_1", 46),
        ("False alarm in a_1", 105),
        ("Hit in b_1", 86),
    ]
    hit = pages[-1]
    assert (hit.seizures, hit.detections, notices) == ([(60, 110)], [(90, 100)], [])
    assert "first detected 30 s after its onset" in hit.caption


def test_a_page_holds_the_rhythm_in_microvolts_and_in_time_without_offset_or_hum(edfs):
    page = pages_of(edfs)[0][0]
    time = page.start + np.arange(1500) / page.rate
    expected = 40 * np.sin(2 * np.pi * 3 * time) * (time >= 10)
    assert page.channels == ("C3-P3",)
    assert np.abs(page.samples[0] - expected).max() < 4
    words = set(ElementTree.fromstring(draw_eeg(page)).itertext())
    assert {"C3-P3", "100 µV", "seizure", "no detection", "0:06", "0:21"} <= words


def test_a_burst_or_a_bad_electrode_does_not_flatten_the_rest():
    calm = noise(8, 15, 100).astype(np.float32)
    disturbed = calm.copy()
    disturbed[0] *= 100
    disturbed[:, :200] *= 100
    assert 200 == spacing_for(calm, 100) <= spacing_for(disturbed, 100) <= 300


@pytest.mark.parametrize(
    ("labels", "montage"),
    [
        (SZCORE_ELECTRODES, DOUBLE_BANANA),
        (("T7-T8", "C3-P3", "ECG"), ("C3-P3", "T3-T4")),
        (("C3", "C4", "ECG"), ("C3-C4",)),
        (("ECG", "BTEleft SD", "-"), ("BTEleft SD", "ECG")),
        (("A1", "A2", "A3", "C3", "P3"), ("A1", "A2", "A3", "C3", "P3")),
    ],
)
def test_the_montage_is_what_the_file_can_give(tmp_path, labels, montage):
    file = write(tmp_path, dict(zip(labels, noise(len(labels)), strict=True)))
    assert viewing_montage(open_edf(file)) == montage


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: path.unlink(), "1 recording without an EDF (first a_1)"),
        (lambda path: path.write_bytes(path.read_bytes()[:-9000]), "cut short"),
        (lambda path: write(path.parent, {"C3-P3": noise(1)[0]}, name=path.name), "lasts 10 s"),
        (lambda path: write(path.parent, {"-": RHYTHM}, name=path.name), "no signal to draw"),
    ],
)
def test_a_bad_file_is_named_once_and_costs_no_other_page(edfs, damage, words):
    damage(edfs / "a_1.edf")
    pages, (notice,) = pages_of(edfs)
    assert [page.title for page in pages] == ["Miss in b_1", "Hit in b_1"]
    assert words in notice


def test_another_sets_folder_is_refused(tmp_path):
    with pytest.raises(scoring.Refused, match=r"such as a_1\.edf"):
        pages_of(tmp_path)


@pytest.mark.parametrize(("name", "channels"), [("siena", 14), ("chbmit", 2), ("helsinki", 18)])
def test_real_clips_give_pages(name, channels):
    reference = scoring.read_reference(real(f"eeg/{name}/reference.txt"))
    pages, notices = pages_of(real(f"eeg/{name}/edf"), 2, reference, scoring.make_hypothesis([]))
    assert ([page.samples.shape for page in pages], notices) == ([(channels, 1500)] * 2, [])


def test_the_command_puts_the_pages_in_the_report(edfs):
    (edfs / "ref.txt").write_text(reference_text(REFERENCE))
    (edfs / "hyp.txt").write_text(hypothesis_text(HYPOTHESIS))
    szboard("report", "ref.txt", "hyp.txt", "--signals", ".", "--pages", 1, cwd=edfs)
    page = (edfs / "report.html").read_text()
    assert page.count("EEG with both annotations") == 3
    assert "A seizure of 30.0 s from 0:10, never detected." in page
