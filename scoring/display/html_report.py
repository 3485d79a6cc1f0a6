"""A report as one HTML file that needs nothing else."""

from base64 import b64encode
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from scoring.core.formulas import parse
from scoring.core.problems import counted
from scoring.core.rules import trade_off
from scoring.display.measure_text import figure, ranking_name
from scoring.display.ranking_words import spelled_out
from scoring.display.sections import TOO_FEW_PATIENTS, decimals, interval_text, percent
from scoring.events.analysis.per_recording import RecordingTimeline
from scoring.events.analysis.whole_analysis import Analysis
from scoring.events.charts.analysis_charts import CHARTS, Chart, draw_chart
from scoring.events.charts.eeg_page import EegPage, draw_eeg
from scoring.events.charts.recording_timeline import draw_timeline
from scoring.events.explaining import Section, Table, analysis_sections, report_table
from scoring.events.tally.report import Report, flagged_share, ranking_value

# A name, a figure and a note.
Headline = tuple[str, str, str]

_LISTED_RECORDINGS = 100
_SUMMARIES = ("neureka", "atwv.atwv", "szcore_event.mean_f1")


def report_html(
    report: Report, analysis: Analysis, timelines: Sequence[RecordingTimeline], **page: Any
) -> str:
    return page_html(
        report,
        analysis_sections(analysis),
        lambda name: (CHARTS[name], draw_chart(name, analysis)),
        extent=_extent(report, analysis),
        headlines=_headlines(report, analysis),
        tables=[report_table(report), _summaries(report)],
        timelines=timelines,
        recordings=_recordings(analysis),
        **page,
    )


def page_html(
    report: Report,
    sections: Sequence[Section],
    chart: Callable[[str], tuple[Chart, bytes]],
    *,
    reference_name: str,
    hypothesis_name: str,
    extent: str,
    headlines: Sequence[Headline],
    tables: Sequence[Table],
    warnings: Sequence[str] = (),
    timelines: Sequence[RecordingTimeline] = (),
    recordings: Table | None = None,
    eeg_pages: Sequence[EegPage] = (),
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> str:
    """For any task. `chart` draws one that a section names."""
    names = [name for section in sections for name in section.charts]
    drawn = count(1)

    def embedded(svg: bytes) -> str:
        on_progress(next(drawn), len(names) + len(timelines) + len(eeg_pages))
        return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"

    environment = Environment(
        loader=PackageLoader("scoring.display", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        hypothesis_name=hypothesis_name,
        reference_name=reference_name,
        extent=extent,
        headlines=headlines,
        report=report,
        warnings=warnings,
        tables=tables,
        sections=sections,
        charts={name: (about, embedded(svg)) for name in names for about, svg in [chart(name)]},
        timelines=[(timeline, embedded(draw_timeline(timeline))) for timeline in timelines],
        eeg_pages=[(page, embedded(draw_eeg(page))) for page in eeg_pages],
        recordings=recordings,
    )


def score_headline(
    ranking: str, score: float | None, interval: tuple[float, float] | None, enough_patients: bool
) -> Headline:
    note = f"95% interval {interval_text(interval, ranking)}" if enough_patients else TOO_FEW_PATIENTS
    formula = "" if parse(ranking).lone_term else f"{spelled_out(ranking)}. "
    return ranking_name(ranking), figure(score, ranking), formula + note


def _extent(report: Report, analysis: Analysis) -> str:
    view = analysis.clinical
    parts = [
        counted(len(view.with_seizures.patients) + len(view.seizure_free.patients), "patient"),
        counted(report["recordings"], "recording"),
        f"{decimals(view.pooled.hours, 1)} h",
        counted(int(view.pooled.seizures or 0), "seizure"),
    ]
    return ", ".join(parts) + ("" if analysis.threshold is None else f"; threshold {analysis.threshold:g}")


def _headlines(report: Report, analysis: Analysis) -> list[Headline]:
    ranking, neureka = analysis.ranking, report["neureka"]
    behind = zip(("Sensitivity", "False alarms per 24 h"), trade_off(ranking), strict=True)
    return [
        score_headline(ranking, analysis.score, analysis.interval, analysis.enough_patients),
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
