"""The results as files: the page, and the figures and tables beside it."""

from scoring.bundle.recompute import Progress
from scoring.core.problems import listed
from scoring.display.charts.canvas import fix_layout, saved
from scoring.display.charts.fonts import fallback_for
from scoring.display.html_report import template
from scoring.results.comparison import Comparison
from scoring.results.figures import FIGURES
from scoring.results.folder import PAGE
from scoring.results.sections import page_sections
from scoring.results.tables import TABLES, csv_files
from scoring.task import task_of

_NO_FONT = (
    "Matplotlib knows no font for some letters of {}, so the PDF figures have boxes in their place. "
    "The SVG figures keep the text."
)
_FORMATS = ("svg", "pdf")
# Every file that some comparison has.
FILE_NAMES = (PAGE, *TABLES, *(f"{name}.{format}" for name in FIGURES for format in _FORMATS))


def result_files(
    comparison: Comparison, progress: Progress = lambda done, total: None
) -> tuple[dict[str, bytes], list[str]]:
    """The files of a comparison that was broken down, by name, and notices of what they could not show."""
    texts = [*comparison.standings.names, *(row["type"] for row in comparison.breakdowns[0].types)]
    fonts = fallback_for("".join(texts))
    boxed = [text for text in texts if fonts.lack.intersection(text)]
    notices = [_NO_FONT.format(listed(boxed))] if boxed else []
    sections, tables = page_sections(comparison), csv_files(comparison)
    page = template("results.html").render(
        title=comparison.title,
        extent=_extent(comparison),
        warnings=comparison.reference.warnings,
        notices=[
            each for each in (*comparison.notices, *notices) if each not in comparison.reference.warnings
        ],
        sections=sections,
        charts=FIGURES,
        tables=tables,
        signature=comparison.scored[0].report["signature"],
        digest=comparison.digest,
    )
    files = {name: text.encode(errors="replace") for name, text in {PAGE: page, **tables}.items()}
    names = [name for section in sections for name in section.charts]
    for done, name in enumerate(names):
        progress(done, len(names))
        with FIGURES[name].painted(comparison, fonts.families) as figure:
            fix_layout(figure)
            files |= {f"{name}.{format}": saved(figure, FIGURES[name].title, format) for format in _FORMATS}
    return files, notices


def _extent(comparison: Comparison) -> str:
    task = task_of(comparison.rules)
    contents, _ = task.compare(None, comparison.reference)
    return f"Entries: {len(comparison.scored):,}. Reference: {task.explainer.extent(contents)}."
