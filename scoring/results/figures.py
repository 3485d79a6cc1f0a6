"""The results' figures, by the name of their files."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from scoring.core.arrays import Bools, Floats
from scoring.core.rules import lower_is_better
from scoring.display.charts.axes import FAR_BEHIND
from scoring.display.charts.canvas import Axes, Chart, NothingToDraw, legend_below, short
from scoring.display.charts.colours import BLUE, INK, SKY
from scoring.display.measure_text import UNDEFINED, figure, is_percentage, ranking_name
from scoring.display.standings import ALIKE, DIFFERENT, DIFFERENT_AFTER_HOLM, pair_verdicts, rank_tags
from scoring.results.all_curves import all_curves
from scoring.results.comparison import Comparison
from scoring.results.entry_rows import extent, name_rows, shade_cells, stripe_rows, text_size

# Inches across an axis of scores.
_WIDTH = 4.6
_MOST_NUMBERED, _MOST_TYPES = 20, 20
# A smaller share rounds to 0%.
_RAREST_RANK = 0.005
_PAIR_SHADES = {
    DIFFERENT_AFTER_HOLM: (0.95, "Differ, also by Holm p"),
    DIFFERENT: (0.55, "Differ by uncorrected p only"),
    ALIKE: (0.15, "Cannot be told apart"),
}


def _ranking(axes: Axes, comparison: Comparison) -> None:
    standings, ranking = comparison.standings, comparison.rules.ranking
    values = np.array([[row[name] for row in standings.rows] for name in ("score", "low", "high")], float)
    score, low, high = _scale(ranking) * values
    rows = np.arange(len(score), dtype=np.float64)
    size = text_size(standings)
    axes.hlines(rows, low, high, color=BLUE, linewidth=1.4)
    near = _near_the_leader(score, high - low)
    ends = _score_axis(axes, ranking, np.concatenate([score[near], low[near], high[near]]))
    _dots(axes, score, rows, ends, color=INK, markersize=size / 2 + 0.5)
    texts = [figure(row["score"], ranking) for row in standings.rows]
    beside = axes.secondary_yaxis("right")
    beside.set_yticks(rows, texts, fontsize=size)
    beside.tick_params(length=0)
    beside.spines[:].set_visible(False)
    stripe_rows(axes, standings)
    name_rows(axes, standings, _WIDTH + extent(axes, texts, size))


def _rank_shares(axes: Axes, comparison: Comparison) -> None:
    standings = comparison.standings
    shares, count = standings.rank_shares, len(standings.names)
    is_taken = shares > _RAREST_RANK
    # The root keeps a rank that is taken one time in twenty in sight.
    shades = np.sqrt(np.where(is_taken, shares, np.nan))
    ranks = [str(rank) for rank in range(1, count + 1)]
    if count <= _MOST_NUMBERED:
        shade_cells(axes, standings, ranks, shades, np.where(is_taken, _numbers(100 * shares), "").tolist())
    else:
        shade_cells(axes, standings, ranks, shades, below=0.3)
        _shade_legend(axes, [(share**0.5, f"{share:.0%}") for share in (0.01, 0.05, 0.25, 0.5, 1)])
    axes.set_xlabel("Rank")


def _pairs(axes: Axes, comparison: Comparison) -> None:
    standings = comparison.standings
    verdicts = pair_verdicts(standings)
    shades = np.full(verdicts.shape, np.nan)
    for verdict, (shade, _) in _PAIR_SHADES.items():
        shades[verdicts == verdict] = shade
    shade_cells(axes, standings, rank_tags(standings.ranks), shades, below=0.3)
    axes.set_xlabel("The other entry, by rank")
    _shade_legend(axes, list(_PAIR_SHADES.values()), size=7.5)


def _metrics(axes: Axes, comparison: Comparison) -> None:
    agreement = comparison.agreement
    scores = np.array(agreement.scores, float)
    kept = ~np.isnan(scores).all(axis=0)
    if not kept.any():
        raise NothingToDraw("No entry has a score.")
    ranks = np.where(np.isnan(scores), np.nan, np.array(agreement.ranks, float))[:, kept]
    names = [ranking_name(each) for each, is_kept in zip(agreement.rankings, kept, strict=True) if is_kept]
    headings = [textwrap.fill(name, 9, break_long_words=False) for name in names]
    shades = 0.9 - 0.85 * (ranks - 1) / max(len(ranks) - 1, 1)
    shade_cells(axes, comparison.standings, headings, shades, _numbers(ranks))


def _patients(axes: Axes, comparison: Comparison) -> None:
    standings, ranking = comparison.standings, comparison.rules.ranking
    scores = np.array([[row["score"] for row in each.patients] for each in comparison.breakdowns], float)
    scores *= _scale(ranking)
    if np.isnan(scores).all():
        raise NothingToDraw("No patient has a score.")
    rows = np.arange(len(scores))
    defined = [(row, own[~np.isnan(own)]) for row, own in enumerate(scores) if not np.isnan(own).all()]
    quartiles = np.array([np.quantile(own, (0.25, 0.5, 0.75)) for _, own in defined])
    for (row, _), (lower, median, upper) in zip(defined, quartiles, strict=True):
        axes.barh(row, upper - lower, 0.76, lower, fill=False, edgecolor=INK, linewidth=0.7, zorder=4)
        axes.plot([median] * 2, [row - 0.38, row + 0.38], color=INK, solid_capstyle="butt", zorder=4)
    # No box's own Tukey fences lie further out than these.
    boxes = quartiles[_near_the_leader(quartiles[:, 1], np.ptp(quartiles, axis=1))]
    lower, upper = boxes.min(), boxes.max()
    reach = 1.5 * np.ptp(boxes, axis=1).max() or np.inf
    ends = _score_axis(axes, ranking, scores[(scores >= lower - reach) & (scores <= upper + reach)])
    # A patient has the same height in every row.
    heights = rows[:, None] + np.linspace(-0.3, 0.3, scores.shape[1] + 2)[1:-1]
    size = text_size(standings) / (3 if scores.shape[1] > _MOST_NUMBERED else 2)
    _dots(axes, scores.ravel(), heights.ravel(), ends, color=BLUE, alpha=0.55, markersize=size)
    stripe_rows(axes, standings)
    name_rows(axes, standings, _WIDTH + 0.6)


def _types(axes: Axes, comparison: Comparison) -> None:
    tables = [each.types[:_MOST_TYPES] for each in comparison.breakdowns]
    found = np.array([[row["sensitivity"] for row in rows] for rows in tables])
    headings = [f"{short(row['type'], 32)} ({row['seizures']:,})" for row in tables[0]]
    shade_cells(axes, comparison.standings, headings, found, _numbers(100 * found))
    axes.set_xlabel("Seizure type (and number of seizures)")


def _finders(axes: Axes, comparison: Comparison) -> None:
    from matplotlib.ticker import MaxNLocator

    counts = np.bincount(comparison.finders, minlength=len(comparison.scored) + 1)
    axes.bar(0, counts[0], color=INK, label=f"Found by nobody ({counts[0]:,})")
    axes.bar(range(1, len(counts)), counts[1:], color=SKY, label=f"Found ({counts[1:].sum():,})")
    axes.set(xlabel="Entries that found the seizure", ylabel="Seizures", xlim=(-0.8, len(counts) - 0.2))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(axis="x", visible=False)
    legend_below(axes)


def _scale(ranking: str) -> int:
    return 100 if is_percentage(ranking) else 1


def _near_the_leader(scores: Floats, spreads: Floats) -> Bools:
    """Which entries the axis must hold. One that flags everything would squeeze all the others together."""
    behind = np.nan_to_num(np.abs(scores - scores[0]))
    typical = max(np.median(behind[1:].tolist() or 0), np.median(np.nan_to_num(spreads)))
    return np.asarray(behind <= FAR_BEHIND * (typical or np.inf))


def _score_axis(axes: Axes, ranking: str, shown: Floats) -> tuple[float, float]:
    """Fit the axis to the scores that are to be `shown`, and give the places for those beyond either end."""
    if np.isnan(shown).all():
        raise NothingToDraw("No entry has a score.")
    least, most = np.nanmin(shown), np.nanmax(shown)
    margin = 0.03 * (most - least or abs(most) or 1)
    unit = " (%)" if is_percentage(ranking) else ""
    better = ", lower is better" if lower_is_better(ranking) else ""
    axes.set(xlim=(least - 2 * margin, most + 2 * margin), xlabel=f"{ranking_name(ranking)}{unit}{better}")
    axes.locator_params(axis="x", nbins=6)
    return least - margin, most + margin


def _dots(axes: Axes, x: Floats, y: Floats, ends: tuple[float, float], **look: Any) -> None:
    """Draw dots, and for those that are off the scale, arrowheads at its end."""
    left, right = x < ends[0], x > ends[1]
    for which, marker in ((left, "<"), (~left & ~right, "o"), (right, ">")):
        axes.plot(np.clip(x[which], *ends), y[which], marker, markeredgewidth=0, zorder=3, **look)


def _numbers(values: Floats) -> list[list[str]]:
    return [[UNDEFINED if np.isnan(value) else f"{value:.0f}" for value in row] for row in values]


def _shade_legend(axes: Axes, shades: Sequence[tuple[float, str]], size: float = 8) -> None:
    from matplotlib import colormaps
    from matplotlib.patches import Patch

    patches = [Patch(color=colormaps["Blues"](float(shade)), label=label) for shade, label in shades]
    axes.figure.legend(
        handles=patches,
        loc="outside lower center",
        ncols=len(patches),
        fontsize=size,
        handlelength=1,
        columnspacing=1,
    )


FIGURES = {
    "ranking": Chart(
        "Ranking",
        "Each entry's score, with its 95% interval if it has one. An arrowhead marks a score that is off "
        "the scale.",
        _ranking,
    ),
    "ranks": Chart(
        "How often each entry takes each rank (%)",
        "A darker cell is a rank that is taken more often. An entry whose score rests on one patient has no "
        "shaded cells.",
        _rank_shares,
    ),
    "pairs": Chart(
        "Which pairs differ",
        "Each cell compares the entry of its row with the entry of its column. If two entries differ, the "
        "one with the better rank is the winner.",
        _pairs,
    ),
    "metrics": Chart("Rank under each metric", "A darker cell is a better rank.", _metrics),
    "patients": Chart(
        "Scores by patient",
        "Each dot is a patient. An arrowhead marks a patient who is off the scale. A box shows the "
        "quartiles and the median.",
        _patients,
    ),
    "curves": Chart(
        "Every entry's curve",
        "The large mark is the point at which an entry was scored. An entry without confidences has only "
        "that mark, and no curve.",
        all_curves,
    ),
    "types": Chart(
        "Sensitivity by seizure type (%)",
        f"The percentage of each type's seizures that an entry found, for up to {_MOST_TYPES} types.",
        _types,
    ),
    "seizures": Chart(
        "How many entries found each seizure",
        "The seizures, by the number of entries that found them.",
        _finders,
    ),
}
