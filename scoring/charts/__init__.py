"""Charts as SVG. Matplotlib is loaded by the first drawing, not by importing this package."""

from scoring.charts.board import TeamPoint, draw_progress, draw_tradeoff
from scoring.charts.canvas import fitted
from scoring.charts.catalogue import CHARTS, Chart, draw_chart
from scoring.charts.recording import draw_timeline

__all__ = [
    "CHARTS",
    "Chart",
    "TeamPoint",
    "draw_chart",
    "draw_progress",
    "draw_timeline",
    "draw_tradeoff",
    "fitted",
]
