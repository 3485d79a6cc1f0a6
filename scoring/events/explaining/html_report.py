"""What the HTML report says of events."""

from collections.abc import Sequence
from typing import Any

from scoring.core.problems import counted
from scoring.core.report import Report, ranking_value
from scoring.core.rules import trade_off
from scoring.display.html_report import Headline, page_html, score_headline
from scoring.display.measure_text import figure, ranking_name
from scoring.display.sections import Table, decimals, percent
from scoring.events.analysis.per_recording import RecordingTimeline
from scoring.events.analysis.whole_analysis import Analysis
from scoring.events.charts.analysis_charts import CHARTS
from scoring.events.charts.eeg_page import EegPage, draw_eeg
from scoring.events.charts.recording_timeline import draw_timeline
from scoring.events.explaining.metric_tables import summary
from scoring.events.explaining.sections import analysis_sections
from scoring.events.tally.report import flagged_share

_LISTED_RECORDINGS = 100
_SUMMARIES = ("neureka", "atwv.atwv", "szcore_event.mean_f1")


def report_html(
    report: Report,
    analysis: Analysis,
    timelines: Sequence[RecordingTimeline] = (),
    eeg_pages: Sequence[EegPage] = (),
    **page: Any,
) -> str:
    return page_html(
        report,
        analysis,
        analysis_sections(analysis),
        CHARTS,
        extent=_extent(report, analysis),
        headlines=_headlines(report, analysis),
        tables=[summary(report).on_a_page, _summaries(report)],
        timelines=[(timeline, draw_timeline) for timeline in timelines],
        eeg_pages=[(each, draw_eeg) for each in eeg_pages],
        recordings=_recordings(analysis),
        **page,
    )


def _extent(report: Report, analysis: Analysis) -> str:
    view = analysis.clinical
    parts = [
        counted(len(view.with_seizures.patients) + len(view.seizure_free.patients), "patient"),
        counted(report["recordings"], "recording"),
        f"{decimals(view.pooled.hours, 1)} h",
        counted(int(view.pooled.seizures or 0), "seizure"),
    ]
    return ", ".join(parts)


def _headlines(report: Report, analysis: Analysis) -> list[Headline]:
    ranking, neureka = analysis.ranking, report["neureka"]
    behind = zip(("Sensitivity", "False alarms per 24 h"), trade_off(ranking), strict=True)
    return [
        score_headline(analysis),
        *((title, figure(ranking_value(report, term), term), ranking_name(term)) for title, term in behind),
        ("Time flagged", percent(flagged_share(report)), "Of all recordings"),
        (
            "Channels",
            figure(neureka["channels"], "channels"),
            f"Neureka penalty {figure(neureka['channel_penalty'])}",
        ),
    ]


def _summaries(report: Report) -> Table:
    cells = [figure(ranking_value(report, name), name) for name in _SUMMARIES]
    return Table("Figures that challenges rank by", list(map(ranking_name, _SUMMARIES)), [cells], len(cells))


def _recordings(analysis: Analysis) -> Table:
    worst = analysis.recordings[:_LISTED_RECORDINGS]
    rows = [
        [
            each.name,
            each.patient,
            decimals(each.duration / 3600, 2),
            *(f"{number:,}" for number in (each.seizures, each.hits, each.misses, each.false_alarms)),
        ]
        for each in worst
    ]
    return Table(
        f"The worst {len(worst):,} of {counted(len(analysis.recordings), 'recording')}",
        ["Recording", "Patient", "Hours", "Seizures", "Hits", "Misses", "False alarms"],
        rows,
        text_columns=2,
        folded=True,
    )
