"""How many entries' curves go into one chart: sensitivity against false alarms, by the ranking's metric."""

from collections.abc import Sequence

import numpy as np

from scoring.core.report import Row
from scoring.core.rules import Rules, ranking_metric
from scoring.display.charts.axes import percent_axis, rate_axis
from scoring.display.charts.canvas import Axes
from scoring.display.measure_text import METRIC_NAMES
from scoring.events.analysis.threshold_choice import operating_points
from scoring.events.charts.clinical_target import mark_target
from scoring.explainer import Curves


def entry_curves(rules: Rules) -> Curves:
    metric = ranking_metric(rules.ranking)
    name = METRIC_NAMES[metric]

    def frame(axes: Axes) -> None:
        mark_target(axes)
        rate_axis(axes, f"{name} false alarms per 24 h", axes.dataLim.xmax)
        percent_axis(axes, f"{name} sensitivity")

    about = f"{name} sensitivity against false alarms as the threshold falls, pooled over all patients."
    return Curves(metric, about, _points, frame)


def _points(rows: Sequence[Row]) -> list[tuple[float, float]]:
    defined = [row for row in rows if None not in (row["fa_per_24h"], row["sensitivity"])]
    operating = operating_points(np.array([row["fa_per_24h"] for row in defined]))
    return [(row["fa_per_24h"], 100 * row["sensitivity"]) for row in defined[:operating]]
