"""How long after a seizure's onset a streamed detector raises its alarm."""

import numpy as np

from scoring.core.rules import DEFAULT_RULES, Rules
from scoring.core.ticks import SECOND
from scoring.events.analysis.hits_and_misses import match
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.model.detections import place

# A streamed second is answered once all of it has arrived.
STREAM_LAG = 1.0


def median_alarm_delay(
    reference: Reference,
    hypothesis: Hypothesis,
    rules: Rules = DEFAULT_RULES,
    *,
    threshold: float | None = None,
    lag: float = 0.0,
    counts_early_flags: bool = False,
) -> float | None:
    """The median seconds from onset to alarm over OVLP's hits, or `None` without any. It reveals labels.

    The alarm is raised `lag` seconds after the start of the first second flagged in the seizure, so flagging
    early earns nothing. With `counts_early_flags`, as in bundles before format 3, the seconds flagged before
    the seizure count too.
    """
    outcomes = match(
        reference.timeline, place(hypothesis, reference.recordings).at(threshold).timeline, rules
    )
    hit = outcomes.is_hit
    if not hit.any():
        return None
    onset, flagged = outcomes.seizures.start[hit], outcomes.detections.start[outcomes.first[hit]]
    if not counts_early_flags:
        flagged = np.maximum(flagged, onset // SECOND * SECOND)
    return float(np.median(np.maximum((flagged - onset) / SECOND + lag, 0)))
