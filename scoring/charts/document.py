"""A report as one HTML file that needs nothing else."""

from base64 import b64encode
from collections.abc import Callable, Sequence
from itertools import count

from jinja2 import Environment, PackageLoader, StrictUndefined

from scoring.analysis.overview import Analysis
from scoring.analysis.presentation import Table, analysis_sections, report_table
from scoring.analysis.presentation.layout import TOO_FEW_PATIENTS, decimals, interval_text, percent
from scoring.analysis.timelines import RecordingTimeline
from scoring.charts.catalogue import CHARTS, draw_chart
from scoring.charts.eeg import EegPage, draw_eeg
from scoring.charts.recording import draw_timeline
from scoring.display import figure, ranking_name
from scoring.problems import counted
from scoring.report import Report, flagged_share, ranking_value
from scoring.rules import trade_off

_LISTED_RECORDINGS = 100
_SUMMARIES = ("neureka", "atwv.atwv", "szcore_event.mean_f1")


def report_html(
    report: Report,
    analysis: Analysis,
    timelines: Sequence[RecordingTimeline],
    *,
    reference_name: str,
    hypothesis_name: str,
    warnings: Sequence[str] = (),
    eeg_pages: Sequence[EegPage] = (),
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> str:
    sections = analysis_sections(analysis)
    names = [name for section in sections for name in section.charts]
    drawn = count(1)

    def embedded(svg: bytes) -> str:
        on_progress(next(drawn), len(names) + len(timelines) + len(eeg_pages))
        return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"

    environment = Environment(
        loader=PackageLoader("scoring.charts", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        hypothesis_name=hypothesis_name,
        reference_name=reference_name,
        extent=_extent(report, analysis),
        headlines=_headlines(report, analysis),
        report=report,
        warnings=warnings,
        tables=[report_table(report), _summaries(report)],
        sections=sections,
        charts={name: (CHARTS[name], embedded(draw_chart(name, analysis))) for name in names},
        timelines=[(timeline, embedded(draw_timeline(timeline))) for timeline in timelines],
        eeg_pages=[(page, embedded(draw_eeg(page))) for page in eeg_pages],
        recordings=_recordings(analysis),
    )


def _extent(report: Report, analysis: Analysis) -> str:
    view = analysis.clinical
    parts = [
        counted(len(view.with_seizures.patients) + len(view.seizure_free.patients), "patient"),
        counted(report["recordings"], "recording"),
        f"{decimals(view.pooled.hours, 1)} h",
        counted(int(view.pooled.seizures or 0), "seizure"),
    ]
    return ", ".join(parts) + ("" if analysis.threshold is None else f"; threshold {analysis.threshold:g}")


def _headlines(report: Report, analysis: Analysis) -> list[tuple[str, str, str]]:
    """A name, a figure and a note each."""
    ranking, neureka = analysis.ranking, report["neureka"]
    interval = f"95% interval {interval_text(analysis.interval, ranking)}"
    behind = zip(("Sensitivity", "False alarms per 24 h"), trade_off(ranking), strict=True)
    return [
        (
            ranking_name(ranking),
            figure(analysis.score, ranking),
            interval if analysis.enough_patients else TOO_FEW_PATIENTS,
        ),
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
