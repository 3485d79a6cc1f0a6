"""The settings a score depends on, and what a board may rank by."""

import math
from dataclasses import dataclass
from typing import Any

from scoring.timeline import SECOND

# Raise this when any input would score differently: sites then re-score by themselves.
SCORER_VERSION = "1"

FIVE_METRICS = ("atwv", "dpalign", "epoch", "ovlp", "taes")
SZCORE_METRICS = ("szcore_event", "szcore_sample")
METRICS = (*FIVE_METRICS, *SZCORE_METRICS)

_TABLE = ("tp", "fn", "fp", "tn")
_RATES = ("sensitivity", "specificity", "precision", "accuracy", "f1", "mcc", "kappa", "fa_per_24h")
_SZCORE_RATES = ("sensitivity", "precision", "f1", "fa_per_24h")
_SZCORE = ("tp", "fn", "fp", *_SZCORE_RATES, *(f"mean_{rate}" for rate in _SZCORE_RATES))
MEASURES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(FIVE_METRICS, (*_TABLE, *_RATES)),
    "atwv": (*_TABLE, *_RATES, "twv_seizure", "twv_background", "atwv"),
    **dict.fromkeys(SZCORE_METRICS, _SZCORE),
}
RANKINGS = ("neureka", *(f"{metric}.{measure}" for metric in METRICS for measure in MEASURES[metric]))

# Far beyond any use, and small enough that no product of them overflows.
_LARGEST_SETTING = 86_400
_LEAST_SETTINGS = {"epoch_length": 1 / SECOND, "full_montage": 1, "longest_detection": 1}
# SzCORE's own limit.
USUAL_LONGEST_DETECTION = 300.0


def lower_is_better(ranking: str) -> bool:
    return ranking.endswith((".fn", ".fp", "fa_per_24h"))


def ranking_metric(ranking: str) -> str:
    """The metric whose counts a ranking rests on."""
    return "taes" if ranking == "neureka" else ranking.partition(".")[0]


@dataclass(frozen=True)
class Rules:
    """How to score and rank. The defaults are the field's; times are seconds.

    `ranking` is `"neureka"` or `"metric.measure"`, such as `"szcore_event.mean_f1"`. The Neureka score is
    `100 · TAES sensitivity − false_alarm_weight · TAES FA/24 h − channel_weight · channels / full_montage`.
    With `longest_detection`, the five metrics score a longer detection as pieces of that length.
    """

    ranking: str = "neureka"
    false_alarm_weight: float = 2.5
    channel_weight: float = 7.5
    full_montage: float = 19.0
    epoch_length: float = 0.25
    ovlp_guard: float = 0.0
    atwv_collar: float = 0.5
    atwv_beta: float = 999.9
    longest_detection: float | None = None

    def __post_init__(self) -> None:
        if self.ranking not in RANKINGS:
            raise ValueError(
                f"cannot rank by {self.ranking!r}: use 'neureka', or a metric and measure such as 'taes.f1'"
            )
        for name, value in self.constants().items():
            least = _LEAST_SETTINGS.get(name, 0)
            if not (math.isfinite(value) and least <= value <= _LARGEST_SETTING):
                raise ValueError(f"{name} must be from {least:g} to {_LARGEST_SETTING:,}, not {value:g}")

    def settings(self) -> dict[str, Any]:
        """The rules as they are stored and hashed. One that is unset leaves no trace."""
        return {name: value for name, value in vars(self).items() if value is not None}

    def constants(self) -> dict[str, float]:
        return {name: value for name, value in self.settings().items() if name != "ranking"}

    def signature(self, reference_digest: str) -> str:
        """One line naming all that a score depends on, besides the upload."""
        c = {name: f"{value:.12g}" for name, value in self.constants().items()}
        longest = f"|longest:{c['longest_detection']}" if "longest_detection" in c else ""
        return (
            f"szboard:{SCORER_VERSION}|rank:{self.ranking}"
            f"|neureka:{c['false_alarm_weight']},{c['channel_weight']},{c['full_montage']}"
            f"|epoch:{c['epoch_length']}|guard:{c['ovlp_guard']}|atwv:{c['atwv_collar']},{c['atwv_beta']}"
            f"{longest}|ref:{reference_digest[:12]}"
        )


DEFAULT_RULES = Rules()
