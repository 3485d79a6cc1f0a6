"""What a template is given. Every string is plain text, to be escaped."""

from collections.abc import Sequence
from typing import NamedTuple

from scoring.core.evidence import FEWEST_PATIENTS
from scoring.display.measure_text import UNDEFINED, figure

TOO_FEW_PATIENTS = f"There are too few patients for intervals or tests, which need {FEWEST_PATIENTS}."

_LONG_TABLE = 12
_SMALLEST_P = 0.001


class Table(NamedTuple):
    """A table whose first `text_columns` are text, and the rest figures. A `folded` one starts closed."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    folded: bool = False


class Section(NamedTuple):
    """A titled part of an analysis or a comparison. `charts` are names among an `Explainer`'s charts."""

    id: str
    title: str
    text: str
    tables: Sequence[Table] = ()
    charts: Sequence[str] = ()


def listing(caption: str, header: list[str], rows: list[list[str]]) -> Table:
    """A table with a row for each patient or team, folded when it is long."""
    return Table(caption, header, rows, folded=len(rows) > _LONG_TABLE)


def percent(value: float | None) -> str:
    return figure(value, "sensitivity")


def decimals(value: float | None, places: int) -> str:
    return UNDEFINED if value is None else f"{value:z,.{places}f}"


def p_text(p: float | None) -> str:
    return f"< {_SMALLEST_P}" if p is not None and p < _SMALLEST_P else decimals(p, 3)


def interval_text(interval: tuple[float, float] | None, ranking: str) -> str:
    return UNDEFINED if interval is None else " to ".join(figure(end, ranking) for end in interval)
