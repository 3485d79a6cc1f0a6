"""How long after a seizure's onset a streamed detector raises its alarm."""

import numpy as np

from scoring.analysis.outcomes import match
from scoring.annotations import Hypothesis, Reference
from scoring.detections import place
from scoring.rules import DEFAULT_RULES, Rules
from scoring.timeline import SECOND

# A streamed second is answered once all of it has arrived.
STREAM_LAG = 1.0


def median_alarm_delay(
    reference: Reference,
    hypothesis: Hypothesis,
    rules: Rules = DEFAULT_RULES,
    *,
    threshold: float | None = None,
    lag: float = 0.0,
) -> float | None:
    """Seconds, over the seizures that OVLP counts as hits; `None` without any. It reveals labels.

    The alarm is raised `lag` seconds after the start of the first detection that overlaps the seizure.
    One that is already sounding at the onset has no delay, so that flagging early earns nothing.
    """
    outcomes = match(
        reference.timeline, place(hypothesis, reference.recordings).at(threshold).timeline, rules
    )
    hit = outcomes.is_hit
    if not hit.any():
        return None
    latency = (outcomes.detections.start[outcomes.first[hit]] - outcomes.seizures.start[hit]) / SECOND
    return float(np.median(np.maximum(latency + lag, 0)))
