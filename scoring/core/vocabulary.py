"""What can be ranked by: each task's terms, and what is known of each measure."""

import math
from typing import NamedTuple

FIVE_METRICS = ("atwv", "dpalign", "epoch", "ovlp", "taes")
SZCORE_METRICS = ("szcore_event", "szcore_sample")
METRICS = (*FIVE_METRICS, *SZCORE_METRICS)
SZCORE_RULES = ("szcore_before", "szcore_after", "szcore_gap", "szcore_longest")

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
_OF_CLIPS = (
    *("auc", "average_precision", "log_loss", "brier", "f1", "sensitivity", "specificity", "precision"),
    *("accuracy", "mcc", "macro_f1", "macro_precision", "macro_recall", "kappa", "weighted_mcc", "kl"),
)


class Measure(NamedTuple):
    """A measure's name and nature. `about` finishes "It is …", and `possible` is its range of values."""

    title: str
    about: str
    possible: tuple[float, float] = (0.0, 1.0)
    lower_is_better: bool = False
    written: str = "decimals"


_COUNT, _SIGNED, _UP_TO_ONE = (0.0, math.inf), (-1.0, 1.0), (-math.inf, 1.0)
_KNOWN = {
    "tp": Measure("hits", "the number of hits", _COUNT, written="count"),
    "fn": Measure("misses", "the number of misses", _COUNT, True, "count"),
    "fp": Measure("false alarms", "the number of false alarms", _COUNT, True, "count"),
    "tn": Measure(
        "correct rejections", "the amount of background that was rightly not flagged", _COUNT, written="count"
    ),
    "sensitivity": Measure(
        "sensitivity", "the share of the seizures, or other true cases, that were found", written="percent"
    ),
    "specificity": Measure(
        "specificity",
        "the share of the background, or other negative cases, that was not flagged",
        written="percent",
    ),
    "precision": Measure("precision", "the share of the alarms that were right", written="percent"),
    "accuracy": Measure("accuracy", "the share of all answers that are right", written="percent"),
    "f1": Measure("F1", "the harmonic mean of sensitivity and precision", written="percent"),
    "mcc": Measure("MCC", "the correlation of the answers with the truth", _SIGNED),
    "kappa": Measure("kappa", "the agreement with the truth beyond chance", _SIGNED),
    "fa_per_24h": Measure(
        "FA/24 h", "the number of false alarms per 24 hours of EEG", _COUNT, True, "points"
    ),
    "twv_seizure": Measure("seizure TWV", "1 minus the weighted errors on seizures", _UP_TO_ONE),
    "twv_background": Measure("background TWV", "1 minus the weighted errors on background", _UP_TO_ONE),
    "atwv": Measure("ATWV", "1 minus the miss rate and the weighted false-alarm rate", _UP_TO_ONE),
    "neureka": Measure(
        "Neureka score",
        "TAES sensitivity in percent, minus penalties for false alarms and channels",
        (-math.inf, 100.0),
        written="points",
    ),
    "channels": Measure(
        "Channels", "the mean number of channels that a detection used", _COUNT, True, "count"
    ),
    "auc": Measure("AUC", "the chance that a positive clip is given a higher value than a negative clip"),
    "average_precision": Measure("average precision", "the area under the curve of precision against recall"),
    "log_loss": Measure(
        "log loss", "the mean negative logarithm of the probability given to the true label", _COUNT, True
    ),
    "brier": Measure("Brier score", "the mean squared error of the probabilities", lower_is_better=True),
    "macro_f1": Measure("macro F1", "the mean of the classes' F1", written="percent"),
    "macro_precision": Measure("macro precision", "the mean of the classes' precision", written="percent"),
    "macro_recall": Measure("macro recall", "the mean of the classes' sensitivity", written="percent"),
    "weighted_mcc": Measure(
        "weighted MCC",
        "the correlation of given and true grades, in which a larger error weighs more",
        _SIGNED,
    ),
    "kl": Measure(
        "KL divergence", "how far the probabilities lie from each class's share of the votes", _COUNT, True
    ),
}
_UNKNOWN = Measure("", "", (-math.inf, math.inf), written="points")


def measure_of(name: str) -> Measure:
    """Look up a measure by any name that ends in it: `"f1"`, `"taes.f1"` or `"szcore_event.mean_f1"`."""
    return _KNOWN.get(name.rpartition(".")[2].removeprefix("mean_"), _UNKNOWN)


class Vocabulary(NamedTuple):
    """One task's terms. `rankings` may stand alone, the first as the default; `others` only in formulas.

    The task's `Evidence` must work out each of its `averages`, where a term's `average` asks for one.
    `constants` are the rules that the task's scores depend on, besides the rankings.
    """

    rankings: tuple[str, ...]
    averages: tuple[str, ...]
    others: tuple[str, ...] = ()
    constants: tuple[str, ...] = ()


VOCABULARIES = {
    "events": Vocabulary(
        RANKINGS,
        averages=("by_patient", "by_recording"),
        others=("channels",),
        constants=(
            *("false_alarm_weight", "channel_weight", "full_montage", "epoch_length", "ovlp_guard"),
            *("atwv_collar", "atwv_beta", "longest_detection", *SZCORE_RULES),
        ),
    ),
    "clips": Vocabulary(tuple(f"clips.{name}" for name in _OF_CLIPS), averages=("by_patient",)),
}
NAMED_RANKINGS = frozenset(name for each in VOCABULARIES.values() for name in each.rankings)
