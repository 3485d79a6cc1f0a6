"""The look that all charts share, and how a chart is rendered as SVG or PDF."""

import io
import textwrap
import threading
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from scoring.display.charts.colours import GREY, INK
from scoring.display.charts.fonts import OWN_FONT

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

Axes: TypeAlias = "matplotlib.axes.Axes"

_STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": [OWN_FONT, "Verdana", "Arial"],
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e8eb",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.6,
    # Text stays text: it can be edited for a paper, and the viewer finds glyphs that our font lacks.
    "svg.fonttype": "none",
    "svg.hashsalt": "szboard",
    # TrueType, since journals refuse the default, Type 3.
    "pdf.fonttype": 42,
}
_DATES = {"svg": "Date", "pdf": "CreationDate"}
# Matplotlib's settings are global.
_ONE_AT_A_TIME = threading.Lock()
# Inches. Shown across a phone, text is then about eleven pixels high.
_NARROW_WIDTH, _NARROW_TITLE = 3.6, 30
_is_narrow = ContextVar("is_narrow", default=False)


class NothingToDraw(Exception):
    """Raised while painting a chart that has no data, so that this message is shown in its place."""


def fitted(narrow: bool, draw: Callable[..., bytes], *arguments: object) -> bytes:
    """Call `draw` with the arguments, and have its chart laid out for a phone if `narrow`."""
    before = _is_narrow.set(narrow)
    try:
        return draw(*arguments)
    finally:
        _is_narrow.reset(before)


def render(
    title: str, paint: Callable[[Axes], None], *, width: float = 6.0, height: float = 4.2, panels: int = 1
) -> bytes:
    """Paint a chart and give its SVG."""
    with painted(title, paint, width=width, height=height, panels=panels) as figure:
        return saved(figure, title, "svg")


@contextmanager
def painted(
    title: str,
    paint: Callable[[Axes], None],
    *,
    width: float = 6.0,
    height: float = 4.2,
    panels: int = 1,
    fonts: Sequence[str] = (),
) -> Iterator["matplotlib.figure.Figure"]:
    """A painted chart, which is to be saved or measured inside the block, while our style holds.

    `paint` is given the top panel, and finds any others in `axes.figure.axes`. `fonts` stand in for ours.
    """
    from matplotlib import style
    from matplotlib.figure import Figure

    # Only Type 3 can carry a font of any kind.
    fallback: dict[Any, Any] = {"font.family": ["sans-serif", *fonts], "pdf.fonttype": 3} if fonts else {}
    with _ONE_AT_A_TIME, style.context(["default", _STYLE | fallback]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        narrow = _is_narrow.get()
        figure = Figure(
            figsize=(_NARROW_WIDTH, height + 0.3) if narrow else (width, height), layout="constrained"
        )
        axes = figure.subplots(panels, squeeze=False)[0, 0]
        axes.set_title(textwrap.fill(title, _NARROW_TITLE) if narrow else title, family="sans-serif")
        try:
            paint(axes)
        except NothingToDraw as reason:
            for panel in figure.axes:
                panel.set_axis_off()
            axes.text(
                0.5,
                0.5,
                str(reason),
                ha="center",
                va="center",
                color=GREY,
                transform=axes.transAxes,
                wrap=narrow,
            )
        yield figure


def fix_layout(figure: "matplotlib.figure.Figure") -> None:
    """Lay a chart out once for all its formats. Otherwise each would draw it twice."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def saved(figure: "matplotlib.figure.Figure", title: str, format: str) -> bytes:
    """A chart as SVG or PDF, the same bytes whatever the date or the user's Matplotlib settings."""
    file = io.BytesIO()
    figure.savefig(file, format=format, metadata={"Title": title, _DATES[format]: None, "Creator": None})
    return file.getvalue()


def legend_below(axes: Axes, columns: int = 4) -> None:
    """Put one legend for the whole figure below it, where it hides no data."""
    axes.figure.legend(
        loc="outside lower center", ncols=1 if _is_narrow.get() else columns, columnspacing=1.4
    )


def short(text: str, longest: int = 20) -> str:
    """Shorten a user's text to one line of `longest` characters, without those that XML forbids."""
    line = "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zl", "Zp") else c for c in text)
    return line if len(line) <= longest else f"{line[: longest - 1]}…"


@dataclass(frozen=True)
class Chart:
    title: str
    description: str
    paint: Callable[[Axes, Any], None]

    def draw(self, analysis: Any) -> bytes:
        with self.painted(analysis) as figure:
            return saved(figure, self.title, "svg")

    def painted(
        self, analysis: Any, fonts: Sequence[str] = ()
    ) -> AbstractContextManager["matplotlib.figure.Figure"]:
        return painted(self.title, lambda axes: self.paint(axes, analysis), fonts=fonts)
