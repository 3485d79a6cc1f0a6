"""What waiting longer buys, after figures 6 and 7 of Khalkhali et al. (2021)."""

from scoring.analysis.tuning import Tuning
from scoring.charts.canvas import BLUE, INK, VERMILION, Axes, NothingToDraw, legend_below, render
from scoring.charts.scales import column
from scoring.display import METRIC_NAMES
from scoring.rules import ranking_metric


def draw_delay(tuning: Tuning) -> bytes:
    title = f"{METRIC_NAMES[ranking_metric(tuning.ranking)]} against detection delay"
    return render(title, lambda axes: _paint(axes, tuning), height=4.8, panels=2)


def _paint(above: Axes, tuning: Tuning) -> None:
    trials, best, below = tuning.by_delay, tuning.best, above.figure.axes[1]
    if not any(trial.sensitivity or trial.fa_per_24h for trial in trials):
        raise NothingToDraw("The best settings detect nothing.")
    below.sharex(above)
    for axes, name, scale, colour, label in (
        (above, "sensitivity", 100, BLUE, "Sensitivity (%)"),
        (below, "fa_per_24h", 1, VERMILION, "False alarms per 24 h"),
    ):
        axes.plot(column(trials, "delay"), scale * column(trials, name), ".-", color=colour)
        (ring,) = axes.plot(best.delay, scale * column([best], name), "o", color=INK, fillstyle="none", ms=10)
        axes.update_datalim([(0, 0)])
        axes.set_ylabel(label)
        axes.margins(0.03, 0.1)
    ring.set_label("Best score")
    above.tick_params(labelbottom=False)
    below.set_xlabel("Detection delay: minimum gap plus minimum length (s)")
    legend_below(above)
