"""References, hypotheses and tallies in the layout of `core.packing`, which every later release must read."""

from scoring.core.packing import Arrays, Codec, Header
from scoring.events.model.annotations import Hypothesis, Recordings, Reference
from scoring.events.model.timeline import Events
from scoring.events.tally.per_patient import Tally


def _reference_apart(reference: Reference) -> tuple[Header, Arrays]:
    """Seizure types are left out: a site scores without them, and a bundle holds the original file."""
    recordings, seizures = reference.recordings, reference.seizures
    header = {"names": recordings.names, "patients": recordings.patient_of}
    if reference.ending_with_seizure:
        header["ending_with_seizure"] = reference.ending_with_seizure
    return header, [recordings.duration, seizures.recording, seizures.start, seizures.stop]


def _reference_from(header: Header, arrays: Arrays) -> Reference:
    duration, recording, start, stop = arrays
    recordings = Recordings(tuple(header["names"]), tuple(header["patients"]), duration)
    ending = tuple(header.get("ending_with_seizure", ()))
    return Reference(recordings, Events(recording, start, stop), ending_with_seizure=ending)


def _hypothesis_apart(hypothesis: Hypothesis) -> tuple[Header, Arrays]:
    header: Header = {"names": hypothesis.names, "notices": hypothesis.notices}
    if hypothesis.series:
        header["series"] = hypothesis.series
    if not hypothesis.names_are_exact:
        header["names_are_exact"] = False
    rows = [hypothesis.recording, hypothesis.start, hypothesis.stop]
    return header, [*rows, hypothesis.confidence, hypothesis.channels]


def _hypothesis_from(header: Header, arrays: Arrays) -> Hypothesis:
    recording, start, stop, confidence, channels = arrays
    names, notices = tuple(header["names"]), tuple(header["notices"])
    return Hypothesis(
        names,
        recording,
        start,
        stop,
        confidence,
        channels,
        notices=notices,
        series=header.get("series"),
        names_are_exact=header.get("names_are_exact", True),
    )


def _tally_apart(tally: Tally) -> tuple[Header, Arrays]:
    header = {
        "patients": tally.patients,
        "names": list(tally.columns),
        "channels": tally.channels_without_detections,
    }
    return header, list(tally.columns.values())


def _tally_from(header: Header, arrays: Arrays) -> Tally:
    return Tally(
        tuple(header["patients"]), dict(zip(header["names"], arrays, strict=True)), header["channels"]
    )


REFERENCES = Codec(_reference_apart, _reference_from)
HYPOTHESES = Codec(_hypothesis_apart, _hypothesis_from)
TALLIES = Codec(_tally_apart, _tally_from)
