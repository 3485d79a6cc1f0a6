"""A report for the terminal, and a starter kit's files."""

from collections.abc import Mapping

from scoring.core.problems import counted
from scoring.core.vocabulary import measure_of
from scoring.display.measure_text import METRIC_NAMES, figure
from scoring.events.model.annotations import Recordings
from scoring.events.model.timeline import SECOND
from scoring.events.tally.report import Report
from scoring.task import Summary

_COLUMNS = ("tp", "fn", "fp", "sensitivity", "specificity", "precision", "f1", "fa_per_24h")
_EXAMPLES_PER_SPLIT = 5


def summary(report: Report) -> Summary:
    channels, penalty = report["neureka"]["channels"], report["neureka"]["channel_penalty"]
    return Summary(
        f"{counted(report['recordings'], 'recording')}, {report['duration'] / 3600:,.2f} h",
        ["metric", *(measure_of(name).title for name in _COLUMNS)],
        [
            [METRIC_NAMES[metric], *(figure(values.get(name), name) for name in _COLUMNS)]
            for metric, values in report["metrics"].items()
        ],
        ("atwv.atwv", "szcore_event.mean_f1", "neureka"),
        (f"Channels: {figure(channels, 'channels')} (penalty {figure(penalty)})",),
    )


def sample(listings: Mapping[str, Recordings]) -> dict[str, str]:
    """The example has one made-up detection in the middle of each split's first recordings."""
    from scoring.events.writing import recording_list_csv
    from scoring.files.csv_writing import to_csv

    rows = [
        (name, f"{seconds / 2:.4f}", f"{min(seconds, seconds / 2 + 30):.4f}", "0.9", "4")
        for recordings in listings.values()
        for name, seconds in zip(
            recordings.names[:_EXAMPLES_PER_SPLIT], recordings.duration / SECOND, strict=False
        )
    ]
    return {
        "recordings.csv": recording_list_csv(listings),
        "example.csv": to_csv(("recording", "start", "stop", "confidence", "channels"), rows),
    }
