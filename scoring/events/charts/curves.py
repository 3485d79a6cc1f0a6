"""Charts of what every threshold would score."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from scoring.core.arrays import Floats
from scoring.display.charts.axes import column, percent_axis, rate_axis
from scoring.display.charts.canvas import Axes, NothingToDraw, legend_below
from scoring.display.charts.colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION
from scoring.display.measure_text import METRIC_NAMES
from scoring.events.analysis.curve_areas import envelope
from scoring.events.analysis.curves import Curve, Point
from scoring.events.analysis.whole_analysis import Analysis
from scoring.events.charts.clinical_target import mark_target

# Dashes as well as colours, for print in grey and for curves that coincide.
_LINES = {
    "taes": (BLUE, "-"),
    "ovlp": (ORANGE, "-"),
    "epoch": (GREEN, "-."),
    "atwv": (VERMILION, ":"),
    "dpalign": (PURPLE, "--"),
    "szcore_event": (INK, ":"),
    "szcore_sample": (SKY, "--"),
}
_DET_TICKS = (0.001, 0.1, 1, 5, 20, 50, 80, 95, 99, 99.9)

Placing = Callable[[list[Point]], tuple[Floats, Floats]]


def false_alarms(axes: Axes, analysis: Analysis) -> None:
    def place(points: list[Point]) -> tuple[Floats, Floats]:
        return column(points, "fa_per_24h"), 100 * column(points, "sensitivity")

    curves = drawable_curves(analysis)
    for metric, curve in curves.items():
        _line(axes, metric, METRIC_NAMES[metric], *place(curve.points[: curve.operating_points]))
    _mark_submitted(axes, curves, place)
    mark_target(axes)
    rate_axis(axes, "False alarms per 24 h", axes.dataLim.xmax)
    percent_axis(axes, "Sensitivity")
    legend_below(axes, 3)


def roc(axes: Axes, analysis: Analysis) -> None:
    curves = _with_true_negatives(analysis)
    for metric, curve in curves.items():
        x, y = envelope(*_rates(curve.points))
        colour, dashes = _LINES[metric]
        label = f"{METRIC_NAMES[metric]} (area {curve.roc_area:.3f})"
        _line(axes, metric, label, 100 * x[1:-1], 100 * y[1:-1])
        # No threshold reaches the first and last stretch, which only close the area.
        for ends in (slice(2), slice(-2, None)):
            axes.plot(100 * x[ends], 100 * y[ends], color=colour, linestyle=dashes, linewidth=0.8, alpha=0.45)
    _mark_submitted(axes, curves, lambda points: (100 * _rates(points)[0], 100 * _rates(points)[1]))
    axes.set(xlabel="False-positive rate, 1 − specificity (%)", xlim=(-2, 102))
    percent_axis(axes, "Sensitivity")
    legend_below(axes, 3)


def det(axes: Axes, analysis: Analysis) -> None:
    def place(points: list[Point]) -> tuple[Floats, Floats]:
        false_positive_rate, sensitivity = _rates(points)
        return _deviates(false_positive_rate), _deviates(1 - sensitivity)

    curves = _with_true_negatives(analysis)
    for metric, curve in curves.items():
        _line(axes, metric, METRIC_NAMES[metric], *place(curve.points[: curve.operating_points]))
    _mark_submitted(axes, curves, place)
    ticks = _deviates(np.array(_DET_TICKS) / 100)
    labels = [f"≤{_DET_TICKS[0]}", *(f"{tick:g}" for tick in _DET_TICKS[1:-1]), f"≥{_DET_TICKS[-1]}"]
    (left, bottom), (right, top) = axes.dataLim.get_points()
    axes.set_xticks(ticks, labels)
    axes.set_yticks(ticks, labels)
    axes.set(xlim=(left - 0.4, right + 0.4), ylim=(bottom - 0.5, top + 0.5))
    axes.set(xlabel="False-positive rate (%, normal deviate scale)", ylabel="Miss rate (%, same scale)")
    legend_below(axes, 3)


def precision_recall(axes: Axes, analysis: Analysis) -> None:
    def place(points: list[Point]) -> tuple[Floats, Floats]:
        return 100 * column(points, "sensitivity"), 100 * column(points, "precision")

    curve = drawable_curves(analysis).get("epoch")
    if curve is None:
        raise NothingToDraw("No epoch falls in a seizure.")
    _line(axes, "epoch", f"EPOCH (average precision {curve.average_precision:.3f})", *place(curve.points))
    _mark_submitted(axes, {"epoch": curve}, place)
    axes.set(xlabel="Recall, or sensitivity (%)", xlim=(-2, 102))
    percent_axis(axes, "Precision")
    legend_below(axes)


def drawable_curves(analysis: Analysis) -> dict[str, Curve]:
    if not analysis.curves.thresholds:
        raise NothingToDraw("There are no detections.")
    if not analysis.clinical.pooled.seizures:
        raise NothingToDraw("The reference has no seizures.")
    curves = analysis.curves.metrics
    return {metric: curves[metric] for metric in _LINES if curves[metric].submitted.sensitivity is not None}


def _with_true_negatives(analysis: Analysis) -> dict[str, Curve]:
    curves = {name: curve for name, curve in drawable_curves(analysis).items() if curve.roc_area is not None}
    if not curves:
        raise NothingToDraw("The reference has no background.")
    return curves


def _rates(points: list[Point]) -> tuple[Floats, Floats]:
    x, y = 1 - column(points, "specificity"), column(points, "sensitivity")
    defined = ~np.isnan(x + y)
    return x[defined], y[defined]


def _deviates(rates: Floats) -> Floats:
    """Rates as standard normal deviates. That scale never reaches 0 or 1, so they are clipped to its ends."""
    clipped = np.clip(rates, _DET_TICKS[0] / 100, _DET_TICKS[-1] / 100)
    return np.array([NormalDist().inv_cdf(rate) for rate in clipped])


def _line(axes: Axes, metric: str, label: str, x: Floats, y: Floats) -> None:
    colour, dashes = _LINES[metric]
    axes.plot(x, y, color=colour, linestyle=dashes, marker="." if len(x) == 1 else "", label=label)


def _mark_submitted(axes: Axes, curves: dict[str, Curve], place: Placing) -> None:
    def ring(x: Floats, y: Floats, colour: str, label: str = "") -> None:
        axes.plot(x, y, "o", color=colour, fillstyle="none", markersize=8, markeredgewidth=1.5, label=label)

    for metric, curve in curves.items():
        ring(*place([curve.submitted]), _LINES[metric][0])
    one_point = all(len(curve.points) == 1 for curve in curves.values())
    ring(np.zeros(0), np.zeros(0), GREY, "Submitted (one point)" if one_point else "Submitted")
