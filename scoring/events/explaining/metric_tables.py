"""The seven metrics of a report, as a table for a page and as one for the terminal."""

from collections.abc import Collection

from scoring.core.problems import counted
from scoring.core.report import Report
from scoring.core.vocabulary import measure_of
from scoring.display.measure_text import METRIC_NAMES, figure
from scoring.display.sections import Table
from scoring.explainer import Summary

_COLUMNS = {
    "tp": "Hits",
    "fn": "Misses",
    "fp": "False alarms",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "precision": "Precision",
    "f1": "F1",
    "mcc": "MCC",
    "kappa": "Kappa",
    "fa_per_24h": "FA/24 h",
}
_IN_A_TERMINAL = ("tp", "fn", "fp", "sensitivity", "specificity", "precision", "f1", "fa_per_24h")


def summary(report: Report) -> Summary:
    def rows(measures: Collection[str]) -> list[list[str]]:
        return [
            [title, *(figure(report["metrics"][metric].get(name), name) for name in measures)]
            for metric, title in METRIC_NAMES.items()
        ]

    channels, penalty = report["neureka"]["channels"], report["neureka"]["channel_penalty"]
    return Summary(
        f"{counted(report['recordings'], 'recording')}, {report['duration'] / 3600:,.2f} h",
        Table("All metrics", ["Metric", *_COLUMNS.values()], rows(_COLUMNS)),
        Table("", ["metric", *(measure_of(name).title for name in _IN_A_TERMINAL)], rows(_IN_A_TERMINAL)),
        ("atwv.atwv", "szcore_event.mean_f1", "neureka"),
        (f"Channels: {figure(channels, 'channels')} (penalty {figure(penalty)})",),
    )
