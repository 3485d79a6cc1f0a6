"""How a report's score comes about: its formula, and the same with the report's own numbers."""

import re

import numpy as np

from scoring.core.formulas import parse
from scoring.core.report import Report, ranking_value
from scoring.core.vocabulary import METRICS
from scoring.display.ranking_words import spelled_out, with_terms

# A challenge's rules may have changed since a report was made, so the weights are read from its signature.
_WEIGHTS = re.compile(r"\|neureka:([^,|]+),([^,|]+),([^,|]+)")
_NEUREKA = "100 * taes.sensitivity - {} * taes.fa_per_24h - {} * channels / {}"
_OF_COUNTS = {
    "sensitivity": "{0}.tp / ({0}.tp + {0}.fn)",
    "precision": "{0}.tp / ({0}.tp + {0}.fp)",
    "f1": "2 * {0}.tp / (2 * {0}.tp + {0}.fp + {0}.fn)",
}


def arithmetic(report: Report, ranking: str) -> list[str]:
    """What the score equals, in words and then in numbers. A measure such as the AUC has no such steps."""
    formula = _formula(report, ranking)
    if formula is None:
        return []
    return [spelled_out(formula), with_terms(formula, lambda term: _number(ranking_value(report, term)))]


def _formula(report: Report, ranking: str) -> str | None:
    if not parse(ranking).lone_term:
        return ranking
    if ranking == "neureka" and (weights := _WEIGHTS.search(report["signature"])):
        return _NEUREKA.format(*weights.groups())
    metric, _, measure = ranking.partition(".")
    return _OF_COUNTS[measure].format(metric) if metric in METRICS and measure in _OF_COUNTS else None


def _number(value: float | None) -> str:
    if value is None:
        return "undefined"
    # Six digits are enough for a reader's own sum to give the score as it is shown.
    digits = np.format_float_positional(abs(value), 6, fractional=abs(value) >= 1e6, trim="-")
    return f"(−{digits})" if value < 0 else digits
