"""How measures are named and written, on pages, in charts and in the terminal alike."""

import math

from scoring.core.formulas import Term, parse
from scoring.core.vocabulary import measure_of

METRIC_NAMES = {
    "atwv": "ATWV",
    "dpalign": "DPALIGN",
    "epoch": "EPOCH",
    "ovlp": "OVLP",
    "taes": "TAES",
    "szcore_event": "SzCORE event",
    "szcore_sample": "SzCORE sample",
}
UNDEFINED = "–"


def ranking_name(ranking: str) -> str:
    """A ranking's name for people: `"TAES F1"` for `"taes.f1"`, and `"Score"` for a formula."""
    term = parse(ranking).lone_term
    return term_name(term) if term else "Score"


def term_name(term: Term) -> str:
    metric = METRIC_NAMES.get(term.name.partition(".")[0], "")
    title = measure_of(term.name).title
    mean = "mean " if ".mean_" in term.name else ""
    name = f"{metric} {mean}{title}" if metric and metric != title else title[:1].upper() + title[1:]
    return f"{name} {term.average.replace('_', ' ')}".rstrip()


def is_percentage(ranking: str) -> bool:
    return _written(ranking) == "percent"


def figure(value: float | None, ranking: str = "neureka") -> str:
    """A measure's value as people read it. `ranking` may be a bare measure, such as `"f1"`."""
    if value is None:
        return UNDEFINED
    written = _written(ranking)
    if written == "percent":
        return f"{100 * value:z,.2f}%"
    if written == "count" and value == int(value):
        return f"{int(value):,}"
    return f"{value:z,.{4 if written == 'decimals' else 2}f}"


def _written(ranking: str) -> str:
    if not ranking:
        return "points"
    formula = parse(ranking)
    if formula.lone_term:
        return measure_of(formula.lone_term.name).written
    return "points" if 10 <= formula.possible[1] < math.inf else "decimals"
