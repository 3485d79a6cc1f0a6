"""Write annotations as one file, in the Neureka layouts."""

from collections.abc import Iterator

from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.model.timeline import Events


def hypothesis_text(hypothesis: Hypothesis) -> str:
    """The Neureka hypothesis layout, with the rows in their own order."""
    names = [_word(name) for name in hypothesis.names]
    columns = (
        hypothesis.recording,
        hypothesis.start,
        hypothesis.stop,
        hypothesis.confidence,
        hypothesis.channels,
    )
    return "".join(
        f"{names[at]} {seconds_text(start)} {seconds_text(stop)} {confidence!r} {count or ''}".rstrip() + "\n"
        for at, start, stop, confidence, count in zip(*(column.tolist() for column in columns), strict=True)
    )


def reference_text(reference: Reference) -> str:
    """The Neureka reference layout: seizures and background, from 0 to each recording's end."""
    names = [_word(name) for name in reference.recordings.names]
    rows = [*_labelled(reference.seizures, "seiz"), *_labelled(reference.timeline.background, "bckg")]
    return "".join(
        f"{names[recording]} {seconds_text(start)} {seconds_text(stop)} {label} 1.0000\n"
        for recording, start, stop, label in sorted(rows)
    )


def _labelled(events: Events, label: str) -> Iterator[tuple[int, int, int, str]]:
    for row in zip(events.recording.tolist(), events.start.tolist(), events.stop.tolist(), strict=True):
        yield *row, label


def seconds_text(ticks: int) -> str:
    return f"{ticks / SECOND:.4f}"


def _word(name: str) -> str:
    """A name as one cell of a row that is split on white space."""
    # Folders are no part of a name, and one keeps a leading # from starting a comment.
    name = f"./{name}" if name.startswith("#") else name
    return '"{}"'.format(name.replace('"', '""')) if " " in name or '"' in name else name
