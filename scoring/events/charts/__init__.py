"""Charts as SVG. Matplotlib is loaded by the first drawing, not by importing this package."""

from scoring.display.charts.canvas import fitted
from scoring.events.charts.analysis_charts import CHARTS, Chart, draw_chart
from scoring.events.charts.board_tradeoff import TeamPoint, draw_progress, draw_tradeoff
from scoring.events.charts.recording_timeline import draw_timeline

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
