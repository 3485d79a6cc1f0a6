"""What a template is given. Every string is plain text, to be escaped."""

from dataclasses import dataclass, field

from scoring.display.measure_text import UNDEFINED, figure
from scoring.statistics.intervals import FEWEST_PATIENTS

TOO_FEW_PATIENTS = f"There are too few patients for intervals or tests, which need {FEWEST_PATIENTS}."

_LONG_TABLE = 12
_SMALLEST_P = 0.001


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are text and the rest figures. A `folded` table starts closed."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    folded: bool = False


@dataclass(frozen=True)
class Section:
    """`charts` are keys of `scoring.events.charts.CHARTS`."""

    id: str
    title: str
    text: str
    tables: list[Table] = field(default_factory=list)
    charts: list[str] = field(default_factory=list)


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
