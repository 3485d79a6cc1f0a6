"""A report as one HTML file that needs nothing else."""

from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import Any, Protocol

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from scoring.core.formulas import parse
from scoring.core.report import Report
from scoring.display.charts.canvas import Chart
from scoring.display.measure_text import figure, ranking_name
from scoring.display.ranking_words import spelled_out
from scoring.display.sections import TOO_FEW_PATIENTS, Section, Table, interval_text

# A name, a figure and a note.
Headline = tuple[str, str, str]
# Something that the template captions, and the function that draws it.
Drawing = tuple[Any, Callable[[Any], bytes]]


class AnyAnalysis(Protocol):
    """What every task's analysis says of the score."""

    @property
    def ranking(self) -> str: ...
    @property
    def score(self) -> float | None: ...
    @property
    def interval(self) -> tuple[float, float] | None: ...
    @property
    def enough_patients(self) -> bool: ...
    @property
    def threshold(self) -> float | None: ...


def page_html(
    report: Report,
    analysis: AnyAnalysis,
    sections: Sequence[Section],
    charts: Mapping[str, Chart],
    *,
    reference_name: str,
    hypothesis_name: str,
    extent: str,
    headlines: Sequence[Headline],
    tables: Sequence[Table],
    warnings: Sequence[str] = (),
    timelines: Sequence[Drawing] = (),
    recordings: Table | None = None,
    eeg_pages: Sequence[Drawing] = (),
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> str:
    """Any task's report as one page. `charts` has those that the sections name."""
    names = [name for section in sections for name in section.charts]
    drawn = count(1)

    def embedded(svg: bytes) -> str:
        on_progress(next(drawn), len(names) + len(timelines) + len(eeg_pages))
        return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"

    return template("report.html").render(
        hypothesis_name=hypothesis_name,
        reference_name=reference_name,
        extent=extent if analysis.threshold is None else f"{extent}; threshold {analysis.threshold:g}",
        headlines=headlines,
        report=report,
        warnings=warnings,
        tables=tables,
        sections=sections,
        charts={name: (charts[name], embedded(charts[name].draw(analysis))) for name in names},
        timelines=[(timeline, embedded(draw(timeline))) for timeline, draw in timelines],
        eeg_pages=[(page, embedded(draw(page))) for page, draw in eeg_pages],
        recordings=recordings,
    )


def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("scoring.display", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)


def score_headline(analysis: AnyAnalysis) -> Headline:
    ranking = analysis.ranking
    interval = f"95% interval {interval_text(analysis.interval, ranking)}"
    note = interval if analysis.enough_patients else TOO_FEW_PATIENTS
    formula = "" if parse(ranking).lone_term else f"{spelled_out(ranking)}. "
    return ranking_name(ranking), figure(analysis.score, ranking), formula + note
