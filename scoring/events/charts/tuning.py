"""Tuned sensitivity and false alarms against delay, after figures 6 and 7 of Khalkhali et al. (2021)."""

import numpy as np

from scoring.core.rules import ranking_metric
from scoring.display.charts.axes import column
from scoring.display.charts.canvas import Axes, NothingToDraw, legend_below, render
from scoring.display.charts.colours import INK
from scoring.display.measure_text import METRIC_NAMES
from scoring.events.analysis.tuning import Tuning


def draw_delay(tuning: Tuning) -> bytes:
    title = f"{METRIC_NAMES[ranking_metric(tuning.ranking)]} against detection delay"
    return render(title, lambda axes: _paint(axes, tuning), height=4.8, panels=2)


def _paint(above: Axes, tuning: Tuning) -> None:
    from matplotlib import colormaps

    trials, best = tuning.by_delay, tuning.best
    below = above.figure.axes[1]
    if not any(trial.sensitivity or trial.fa_per_24h for trial in trials):
        raise NothingToDraw("The best settings detect nothing.")
    # Filling gaps and dropping events pull opposite ways, so a single line over their sum would zigzag.
    gaps = sorted({trial.steps.min_gap for trial in trials})
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(gaps)))
    below.sharex(above)
    for axes, name, scale, label in (
        (above, "sensitivity", 100, "Sensitivity (%)"),
        (below, "fa_per_24h", 1, "False alarms per 24 h"),
    ):
        # The legend skips names that begin with an underscore.
        prefix = "" if axes is above else "_"
        for gap, colour in zip(gaps, colours, strict=True):
            line = [trial for trial in trials if trial.steps.min_gap == gap]
            x, y = column(line, "delay"), scale * column(line, name)
            axes.plot(x, y, ".-", color=colour, label=f"{prefix}Minimum gap {gap:g} s")
        y = scale * column([best], name)
        axes.plot(best.delay, y, "o", color=INK, fillstyle="none", ms=10, label=f"{prefix}Best score")
        axes.update_datalim([(0, 0)])
        axes.set_ylabel(label)
        axes.margins(0.03, 0.1)
    above.tick_params(labelbottom=False)
    below.set_xlabel("Detection delay: minimum gap plus minimum length (s)")
    legend_below(above, 3)
