from scoring.core.rules import DEFAULT_RULES
from scoring.core.vocabulary import RANKINGS
from scoring.events import packing
from scoring.events.simulation import SimulatedDetector, simulate_detections, simulate_reference
from scoring.events.tally.report import evaluate


def test_what_is_stored_scores_exactly_as_what_was_read():
    reference = simulate_reference("pä", patients=6, recordings=12, hours=30, seizures=20, seed=1)
    hypothesis = simulate_detections(reference, SimulatedDetector(0.7, 9, channels=4), seed=1)
    scored = evaluate(reference, hypothesis, threshold=0.4)

    again = evaluate(
        packing.REFERENCES.unpack(packing.REFERENCES.pack(reference)),
        packing.HYPOTHESES.unpack(packing.HYPOTHESES.pack(hypothesis)),
        threshold=0.4,
    )
    tally = packing.TALLIES.unpack(packing.TALLIES.pack(scored.tally))

    assert again.report == scored.report
    assert tally.patients == reference.recordings.patients
    assert all(
        tally.value(name, DEFAULT_RULES) == scored.tally.value(name, DEFAULT_RULES) for name in RANKINGS
    )
