"""The figures of NEDC EEG Eval's `summary.txt`, under its line labels, for the scripts that search it.

Each of four metrics has a block for seizures, one for background, and their summary. Background is scored as
seizures are, with the classes swapped. NEDC's oddities are kept, and an undefined rate is 0, as it is there.
"""

import math
from dataclasses import dataclass

from scoring.core.rules import Rules
from scoring.events.metrics import dpalign, epoch, ovlp, taes
from scoring.events.metrics.counts import Counter, Counts
from scoring.events.metrics.long_detections import on_pieces
from scoring.events.metrics.rates import measure
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.model.confidences import confidences_of
from scoring.events.model.timeline import Timeline

_SECTIONS: dict[str, tuple[str, Counter]] = {
    "dpalign": ("DP ALIGNMENT", dpalign.count_with_deletions),
    "epoch": ("EPOCH", epoch.count),
    "ovlp": ("OVERLAP", ovlp.count),
    "taes": ("TAES", taes.count),
}
_TABLE = ("tp", "fn", "fp", "tn")
_LABEL_WIDTH, _FIGURE_WIDTH = 29, 12
Lines = dict[str, str]


@dataclass(frozen=True)
class _Block:
    """The counts of one class, or of both together. `insertions` are also NEDC's "False Alarms"."""

    targets: float
    insertions: float
    deletions: float
    tp: float
    fn: float
    fp: float
    tn: float


def nedc_summary(reference: Reference, hypothesis: Hypothesis, rules: Rules, threshold: float | None) -> str:
    """The summary's text. The hypothesis is not checked here."""
    detections = confidences_of(hypothesis, reference.recordings).at(threshold).timeline
    text = []
    for metric, (title, _) in _SECTIONS.items():
        seizure, background = (
            _block(metric, reference.timeline, detections, rules, of_background=of_background)
            for of_background in (False, True)
        )
        lines = _Lines(metric, reference.recordings.seconds, rules)
        blocks = {
            "PER LABEL RESULTS:\n\n LABEL: SEIZ": lines.of_class(seizure),
            " LABEL: BCKG": lines.of_class(background),
            "SUMMARY:": lines.of_both(seizure, background),
        }
        text.append(f"{'=' * 78}\nNEDC {title} SCORING SUMMARY (by szboard):")
        for heading, block in blocks.items():
            text += [heading, "\n".join(_line(label, value) for label, value in block.items())]
    return "\n\n".join([*text, f"Signature: {rules.signature(reference.digest)}"])


def _block(metric: str, truth: Timeline, found: Timeline, rules: Rules, *, of_background: bool) -> _Block:
    def count(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
        if of_background:
            reference = Timeline(reference.background, reference.duration)
            hypothesis = Timeline(hypothesis.background, hypothesis.duration)
        counts = _SECTIONS[metric][1](reference, hypothesis, rules)
        events = reference.seizures.per_recording(reference.recordings)
        return {
            "targets": counts["tp"] + counts["fn"] if metric == "epoch" else events,
            "insertions": counts["fp"],
            "deletions": counts["fn"],
            **counts,
        }

    sums = {name: float(values.sum()) for name, values in on_pieces(count)(truth, found, rules).items()}
    if metric == "epoch" and of_background:
        # To NEDC's EPOCH, background is the absence of a label, so it is never inserted or deleted.
        sums |= {"insertions": 0.0, "deletions": 0.0}
    return _Block(**sums)


@dataclass(frozen=True)
class _Lines:
    """Writes the blocks of one metric. `duration` is in seconds."""

    metric: str
    duration: float
    rules: Rules

    def of_class(self, block: _Block) -> Lines:
        specificity = self._rate("specificity", block)
        precision = self._rate("precision", block)
        npv = _share(block.tn, block.tn + block.fn)
        return {
            "Targets": self._count(block.targets),
            **self._errors(block),
            "True Positives (TP)": self._count(block.tp),
            "True Negatives (TN)": self._count(block.tn),
            "False Positives (FP)": self._count(block.fp),
            "False Negatives (FN)": self._count(block.fn),
            "Sensitivity (TPR, Recall)": _percent(self._rate("sensitivity", block)),
            "Specificity (TNR)": _percent(specificity),
            "Precision (PPV)": _percent(precision),
            "Negative Pred. Value (NPV)": _percent(npv),
            "Miss Rate (FNR)": _percent(1 - self._rate("sensitivity", block)),
            "False Positive Rate (FPR)": _percent(1 - specificity),
            "False Discovery Rate (FDR)": _percent(1 - precision),
            "False Omission Rate (FOR)": _percent(1 - npv),
            **self._shares(block),
            "F1 Score (F Ratio)": _decimal(self._rate("f1", block)),
            "Matthews (MCC)": _decimal(self._rate("mcc", block)),
            "False Alarm Rate": f"{_decimal(self._rate('fa_per_24h', block))} per 24 hours",
        }

    def of_both(self, seizure: _Block, background: _Block) -> Lines:
        both = _Block(**{name: value + vars(background)[name] for name, value in vars(seizure).items()})
        sensitivity = self._rate("sensitivity", both)
        # NEDC divides by the background's precision and sensitivity here, so this is no true F1.
        f1 = _share(
            2 * self._rate("precision", both) * sensitivity,
            self._rate("precision", background) + self._rate("sensitivity", background),
        )
        return {
            "Total": self._count(both.targets),
            **self._errors(both),
            "True Positives(TP)": self._count(both.tp),
            "False Positives (FP)": self._count(both.fp),
            "Sensitivity (TPR, Recall)": _percent(sensitivity),
            "Miss Rate (FNR)": _percent(1 - sensitivity),
            **self._shares(both),
            "F1 Score": _decimal(f1),
            "Matthews (MCC)": _decimal(self._rate("mcc", both)),
            "Total Duration": f"{_decimal(self.duration)} secs",
            "Total False Alarms": f"{_decimal(both.fp)} events",
            "Total False Alarm Rate": f"{_decimal(self._rate('fa_per_24h', both))} per 24 hours",
        }

    def _errors(self, block: _Block) -> Lines:
        return {
            "Hits": self._count(block.tp),
            "Misses": self._count(block.fn),
            "False Alarms": self._count(block.insertions),
            "Insertions": self._count(block.insertions),
            "Deletions": self._count(block.deletions),
        }

    def _shares(self, block: _Block) -> Lines:
        accuracy = self._rate("accuracy", block)
        return {
            "Accuracy": _percent(accuracy),
            "Misclassification Rate": _percent(1 - accuracy),
            "Prevalence": _percent(_share(block.tp + block.fn, block.tp + block.fn + block.fp + block.tn)),
        }

    def _rate(self, name: str, block: _Block) -> float:
        sums = {"duration": self.duration, **{f"{self.metric}.{each}": vars(block)[each] for each in _TABLE}}
        return float(measure(self.metric, name, sums.__getitem__, self.rules))

    def _count(self, value: float) -> str:
        return f"{value:z.2f}" if self.metric == "taes" else f"{value:.0f}"


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def _decimal(value: float) -> str:
    return f"{0 if math.isnan(value) else value:z.4f}"


def _percent(share: float) -> str:
    return f"{_decimal(100 * share)}%"


def _line(label: str, value: str) -> str:
    """The numbers end in one column, whatever unit follows them."""
    number = value.rstrip("%").partition(" ")[0]
    return f"{label:>{_LABEL_WIDTH}}: {number:>{_FIGURE_WIDTH}}{value.removeprefix(number)}"
