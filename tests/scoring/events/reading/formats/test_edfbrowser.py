"""EDFbrowser's export."""

from tests.scoring.events.reading.files import (
    SECOND_VERSION,
    edf,
    hypothesis,
    patched,
    refusal,
    spans,
    zipped,
)


def test_edfbrowsers_onsets_are_times_of_day():
    text = "Onset,Duration,Annotation\n00:00:05.5,2,seizure\n"
    files = {"a_annotations.txt": text, "a.edf": patched(edf(30), 176, b"23.59.50")}
    assert spans(hypothesis(zipped(files))) == [("a", 15.5, 17.5)]
    assert "by the clock" in refusal(hypothesis, text, "a_annotations.txt")
    assert spans(hypothesis(zipped(files), options=SECOND_VERSION)) == [("a_annotations", 5.5, 7.5)]
