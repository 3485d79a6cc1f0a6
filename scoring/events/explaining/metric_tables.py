"""The seven metrics of a report."""

from scoring.display.measure_text import METRIC_NAMES, figure
from scoring.display.sections import Table
from scoring.events.tally.report import Report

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


def report_table(report: Report) -> Table:
    rows = [
        [title, *(figure(report["metrics"][metric].get(name), name) for name in _COLUMNS)]
        for metric, title in METRIC_NAMES.items()
    ]
    return Table("All metrics", ["Metric", *_COLUMNS.values()], rows)
