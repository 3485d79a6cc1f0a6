"""The results' CSV files."""

from collections.abc import Sequence

from scoring.core.report import Row
from scoring.files.csv_writing import to_csv
from scoring.results.comparison import Comparison

TABLES = ("ranking.csv", "pairs.csv", "patients.csv", "seizures.csv")

_OF_A_SEIZURE = ("recording", "patient", "start", "stop", "type")


def csv_files(comparison: Comparison) -> dict[str, str]:
    """The text of each table that has rows, by the name of its file."""
    standings = comparison.standings
    patients = [
        {"name": name, **row}
        for name, each in zip(standings.names, comparison.breakdowns, strict=True)
        for row in each.patients
    ]
    tables = (standings.rows, standings.pairs, patients, _seizure_rows(comparison))
    return {
        name: to_csv(list(rows[0]), (list(row.values()) for row in rows), quotes_all_text=False)
        for name, rows in zip(TABLES, tables, strict=True)
        if rows
    }


def _seizure_rows(comparison: Comparison) -> list[Row]:
    headings = _headings(comparison.standings.names)
    return [
        {name: rows[0][name] for name in _OF_A_SEIZURE}
        | {heading: int(row["hit"]) for heading, row in zip(headings, rows, strict=True)}
        for rows in zip(*(each.seizures for each in comparison.breakdowns), strict=True)
    ]


def _headings(names: Sequence[str]) -> list[str]:
    """The entries' columns. An entry called `type` gets `type (entry)`, so that no two columns are alike."""
    headings = []
    for name in names:
        heading = name
        while heading in _OF_A_SEIZURE or (heading != name and heading in names):
            heading += " (entry)"
        headings.append(heading)
    return headings
