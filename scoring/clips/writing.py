"""Keys and samples as files, and a report as a table. Rows are in order of name, which tells no split."""

import csv
import io
from collections.abc import Iterable, Sequence

from scoring.clips.model.key import ClipList, Key
from scoring.clips.model.name_order import decoded
from scoring.core.problems import counted
from scoring.display.measure_text import figure, ranking_name
from scoring.events.tally.report import Report
from scoring.files.csv_writing import as_text
from scoring.task import Summary


def label_cells(key: Key) -> list[list[str]]:
    return [
        [key.classes[int(label)] if key.classes else repr(label).removesuffix(".0") for label in row]
        for row in key.labels.tolist()
    ]


def key_text(reference: Key) -> str:
    """Every other clip has an empty label, so that a team's whole file can be scored against it."""
    header = ["clip", *(target or "label" for target in reference.listing.targets)]
    rows = label_cells(reference)
    if reference.patients:
        header.append("patient")
        rows = [
            [*row, reference.patients[at]] for row, at in zip(rows, reference.patient.tolist(), strict=True)
        ]
    cells = dict(zip(decoded(reference.listing.clips[reference.scored]), rows, strict=True))
    empty = [""] * (len(header) - 1)
    return _csv(header, ([name, *cells.get(name, empty)] for name in reference.listing.names))


def sample_text(listing: ClipList) -> str:
    """The same answer for every clip. Equal shares suit probabilities and votes alike."""
    targets = [target or "value" for target in listing.targets]
    answer = {"grades": "1", "classes": "class name"}.get(listing.kind or "", f"{1 / len(targets):.10g}")
    # 0 is both a probability and a class, whichever the ranking makes of a single column.
    answers = ["0"] if listing.kind == "binary" and len(targets) == 1 else [answer] * len(targets)
    return _csv(["clip", *targets], ([name, *answers] for name in listing.names))


def summary(report: Report) -> Summary:
    rows = [
        [ranking_name(f"clips.{name}"), figure(value, name)]
        for name, value in report["metrics"]["clips"].items()
    ]
    return Summary(counted(report["clips"], "clip"), ["measure", "value"], rows)


def _csv(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Names and headings are kept from running as formulas in a spreadsheet. The readers undo that."""

    def cell(text: str) -> object:
        return text if text.lstrip("-").isdigit() else as_text(text)

    buffer = io.StringIO()
    plain, quoting = (csv.writer(buffer, quoting=how) for how in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL))
    for row in (header, *rows):
        # Where the separator is a semicolon or a tab, a bare one would start a new cell.
        (quoting if any(";" in text or "\t" in text for text in row) else plain).writerow(map(cell, row))
    return buffer.getvalue()
