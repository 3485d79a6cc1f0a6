"""Keys and samples as files. Rows are in order of name, which tells no split."""

import re

from scoring.clips.model.key import ClipList, Key
from scoring.clips.model.name_order import decoded
from scoring.files.csv_writing import to_csv


def label_cells(key: Key) -> list[list[str]]:
    return [
        [key.classes[int(label)] if key.classes else repr(label).removesuffix(".0") for label in row]
        for row in key.labels.tolist()
    ]


def key_text(reference: Key) -> str:
    """One split's key as CSV. Other clips have no label, so that a team's whole file can be scored on it."""
    header = ["clip", *(target or "label" for target in reference.listing.targets)]
    rows = [list(map(_as_number, row)) for row in label_cells(reference)]
    if reference.patients:
        header.append("patient")
        rows = [
            [*row, reference.patients[at]] for row, at in zip(rows, reference.patient.tolist(), strict=True)
        ]
    cells = dict(zip(decoded(reference.listing.clips[reference.scored]), rows, strict=True))
    empty = [""] * (len(header) - 1)
    every_clip = ([name, *cells.get(name, empty)] for name in reference.listing.names)
    return to_csv(header, every_clip, quotes_all_text=False)


def sample_text(listing: ClipList) -> str:
    """A valid upload with the same answer for every clip. Equal shares suit probabilities and votes alike."""
    targets = [target or "value" for target in listing.targets]
    answer = {"grades": "1", "classes": "class name"}.get(listing.kind or "", f"{1 / len(targets):.10g}")
    # 0 is both a probability and a class, whichever the ranking makes of a single column.
    answers = ["0"] if listing.kind == "binary" and len(targets) == 1 else [answer] * len(targets)
    return to_csv(["clip", *targets], ([name, *answers] for name in listing.names), quotes_all_text=False)


def _as_number(label: str) -> int | str:
    """A negative grade is written as a number, since as text it would be taken for a formula."""
    return int(label) if re.fullmatch(r"-[1-9][0-9]{0,17}", label) else label
