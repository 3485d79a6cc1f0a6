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
    "The share of all the EEG that it calls seizure.",
    "sensitivity",
    lambda row: row["flagged"],
    is_cost=True,
)
_NEUREKA = Column(
    "neureka",
    ranking_name("neureka"),
    "",
    "TAES sensitivity less penalties for false alarms and channels.",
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
            ("fa_per_24h", "FA/24 h", "False alarms in a day of EEG"),
        )
    ]


def _pooled(key: str, heading: str, unit: str, about: str, metric: str, measure: str) -> Column:
    return Column(key, heading, unit, about, measure, lambda row: row["metrics"][metric][measure])


def _channels(*, has_code: bool) -> Column:
    return Column(
        "channels",
        "Channels",
        "" if has_code else "declared",
        "The mean number of EEG channels behind a detection. Measured: the site ran the detector, "
        "and gave it only these. Otherwise the count is as declared.",
        "channels",
        lambda row: row["channels"],
        note=lambda row: ("measured" if row["channels_measured"] else "declared") * has_code,
    )
