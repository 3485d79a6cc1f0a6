"""The columns of a board of events."""

from collections.abc import Sequence

from scoring.core.rules import Rules, ranking_metric
from scoring.core.vocabulary import FIVE_METRICS
from scoring.display.board_columns import Column, Figures, term_column
from scoring.display.measure_text import METRIC_NAMES, ranking_name

_ABOUT = {
    "atwv": "Term-weighted value: 1 is perfect, and false alarms can push it below 0.",
    "dpalign": "F1 when the sequences of labels are aligned and times are ignored.",
    "epoch": "F1 over short samples of time, so long seizures weigh more.",
    "ovlp": "F1 when any overlap with a seizure counts as a hit.",
    "taes": "F1 when a detection earns the share of the seizure that it covers.",
}
_FLAGGED = Column(
    "flagged",
    "Flagged",
    "of time",
    "The share of all the EEG that the entry marks as seizure.",
    "sensitivity",
    lambda row: row["flagged"],
    is_cost=True,
)
_NEUREKA = Column(
    "neureka",
    ranking_name("neureka"),
    "",
    "TAES sensitivity minus penalties for false alarms and channels.",
    "neureka",
    lambda row: row["neureka"],
)


def columns(rules: Rules, sample: Figures, metric: str, measured: Sequence[Column]) -> list[Column]:
    """A board's columns after the score.

    `metric` adds its pooled sensitivity and false alarms. They stand for the Neureka score's own terms,
    and for those of an edition that was frozen before boards had any."""
    by_neureka = rules.ranking == "neureka"
    elsewhere = ("neureka", "channels", *(("taes.sensitivity", "taes.fa_per_24h") if by_neureka else ()))
    terms = [term for term in sample.get("terms", ()) if term not in elsewhere]
    return [
        *(_rates(metric or ranking_metric(rules.ranking)) if metric or by_neureka or not terms else ()),
        *map(term_column, terms),
        _channels(has_code=bool(measured)),
        *measured,
        _FLAGGED,
        *([] if by_neureka else [_NEUREKA]),
        *(
            _pooled(each, METRIC_NAMES[each], unit, _ABOUT[each], each, measure)
            for each in FIVE_METRICS
            for unit, measure in [("value", "atwv") if each == "atwv" else ("F1", "f1")]
        ),
    ]


def _rates(metric: str) -> list[Column]:
    name = METRIC_NAMES[metric]
    return [
        _pooled(measure, heading, name, f"{about}, as {name} counts them.", metric, measure)
        for measure, heading, about in (
            ("sensitivity", "Sensitivity", "The share of seizures found"),
            ("fa_per_24h", "FA/24 h", "False alarms per 24 hours of EEG"),
        )
    ]


def _pooled(key: str, heading: str, unit: str, about: str, metric: str, measure: str) -> Column:
    return Column(key, heading, unit, about, measure, lambda row: row["metrics"][metric][measure])


def _how_counted(row: Figures) -> str:
    return "measured" if row["channels_measured"] else "declared"


def _channels(*, has_code: bool) -> Column:
    return Column(
        "channels",
        "Channels",
        "" if has_code else "declared",
        "The mean number of EEG channels that a detection used. “Measured” means that the site ran the "
        "detector and gave it only that many. Otherwise the team declared the count.",
        "channels",
        lambda row: row["channels"],
        note=lambda row: _how_counted(row) if has_code else "",
    )
