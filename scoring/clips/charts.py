"""The charts of an analysis of clips, by name."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scoring.clips.analysis import ClipAnalysis
from scoring.core.report import Row
from scoring.display.charts.canvas import Axes, Chart, NothingToDraw, legend_below, short
from scoring.display.charts.colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION
from scoring.explainer import Curves

_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE)
_LINES = ("-", "--", ":", "-.")
_GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "linestyle": "--", "zorder": 1}
_UNIT_SQUARE = {"xlim": (-0.02, 1.02), "ylim": (-0.02, 1.02)}
_ONE_CLASS = "There are no curves without clips of both classes."


def _look(at: int, target: str) -> dict[str, Any]:
    line = _LINES[at // len(_COLOURS) % len(_LINES)]
    # Matplotlib leaves a label that starts with an underscore out of the legend.
    return {"color": _COLOURS[at % len(_COLOURS)], "linestyle": line, "label": f" {short(target)}"}


def _finish(axes: Axes, lines: int, x: str, y: str) -> None:
    axes.set(xlabel=x, ylabel=y, **_UNIT_SQUARE)
    if 1 < lines <= len(_COLOURS) * 2:
        legend_below(axes, 3)


def _roc(axes: Axes, analysis: ClipAnalysis) -> None:
    if not analysis.curves:
        raise NothingToDraw(_ONE_CLASS)
    axes.plot([0, 1], [0, 1], **_GUIDE)
    for at, curve in enumerate(analysis.curves):
        axes.plot([0, *curve.false_positive_rate], [0, *curve.sensitivity], **_look(at, curve.target))
    _finish(axes, len(analysis.curves), "False-positive rate", "Sensitivity")


def _precision_recall(axes: Axes, analysis: ClipAnalysis) -> None:
    if not analysis.curves:
        raise NothingToDraw(_ONE_CLASS)
    for at, curve in enumerate(analysis.curves):
        axes.axhline(curve.base_rate, **_GUIDE)
        precision = [curve.precision[0], *curve.precision]
        axes.step([0, *curve.sensitivity], precision, where="pre", **_look(at, curve.target))
    _finish(axes, len(analysis.curves), "Recall (sensitivity)", "Precision")


def _calibration(axes: Axes, analysis: ClipAnalysis) -> None:
    if not analysis.calibration:
        raise NothingToDraw("Only probabilities can be calibrated.")
    axes.plot([0, 1], [0, 1], **_GUIDE)
    for at, each in enumerate(analysis.calibration):
        look = _look(at, each.target)
        axes.plot(each.given, each.observed, **look)
        sizes = 6 + 90 * np.array(each.clips) / max(each.clips)
        axes.scatter(each.given, each.observed, sizes, color=look["color"], zorder=3)
    _finish(axes, len(analysis.calibration), "Probability given", "Share that came true")


def _confusion(axes: Axes, analysis: ClipAnalysis) -> None:
    if not (confusion := analysis.confusion):
        raise NothingToDraw("Only classes have a confusion matrix.")
    counts = np.array(confusion.counts)
    names = [short(name, 14) for name in confusion.classes]
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    ticks = np.arange(len(names))
    axes.grid(False)
    axes.pcolormesh(ticks, ticks, shares, cmap="Blues", vmin=0, vmax=1, shading="nearest")
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.55 else INK
        size = 9 if len(names) <= 10 else 6
        axes.text(column, row, f"{count:,}", ha="center", va="center", color=colour, fontsize=size)
    slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if max(map(len, names)) > 4 else {}
    axes.set_xticks(ticks, names, **slant)
    axes.set_yticks(ticks, names)
    axes.set(xlabel="Given class", ylabel="True class", ylim=(len(names) - 0.5, -0.5))


def _roc_points(rows: Sequence[Row]) -> list[tuple[float, float]]:
    rates = [(row.get("specificity"), row.get("sensitivity")) for row in rows]
    return [(1 - rejected, found) for rejected, found in rates if rejected is not None and found is not None]


def _roc_frame(axes: Axes) -> None:
    axes.plot([0, 1], [0, 1], **_GUIDE)
    axes.set(xlabel="False-positive rate", ylabel="Sensitivity", **_UNIT_SQUARE)


ENTRY_CURVES = Curves(
    None, "Sensitivity against false-positive rate as the threshold falls.", _roc_points, _roc_frame
)
CHARTS = {
    "roc": Chart(
        "Receiver operating characteristic (ROC)",
        "Sensitivity against false-positive rate as the threshold falls.",
        _roc,
    ),
    "precision-recall": Chart(
        "Precision against recall",
        "Precision is the share of flagged clips whose label is 1. Recall is the share of clips with label "
        "1 that are flagged.",
        _precision_recall,
    ),
    "calibration": Chart(
        "Calibration",
        "Clips are put into ten bins by their given probability. Each dot shows how often the label in that "
        "bin was true. A larger dot holds more clips.",
        _calibration,
    ),
    "confusion": Chart(
        "Confusion matrix",
        "The number of clips by true and given class. A darker cell holds a larger share of its true class.",
        _confusion,
    ),
}
