"""The JSON of szcore-evaluation: each rate's mean and population standard deviation over the patients."""

import numpy as np

from scoring.core.formulas import Term
from scoring.core.rules import Rules
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.tally.report import evaluate

_METRICS = {"sample_results": "szcore_sample", "event_results": "szcore_event"}
_RATES = {"sensitivity": "sensitivity", "precision": "precision", "f1": "f1", "fpRate": "fa_per_24h"}


def szcore_results(
    reference: Reference, hypothesis: Hypothesis, rules: Rules, threshold: float | None
) -> dict[str, dict[str, float | None]]:
    """A rate that is defined for no patient is `None`. The hypothesis is not checked here."""
    tally = evaluate(reference, hypothesis, rules, threshold=threshold).tally
    results: dict[str, dict[str, float | None]] = {key: {} for key in _METRICS}
    for key, metric in _METRICS.items():
        for theirs, ours in _RATES.items():
            values = tally.term_per_patient(Term(f"{metric}.{ours}"), rules)
            defined = values[~np.isnan(values)]
            results[key][theirs] = float(defined.mean()) if len(defined) else None
            results[key][f"{theirs}_std"] = float(defined.std()) if len(defined) else None
    return results
