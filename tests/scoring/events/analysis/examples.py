"""Small inputs that the analysis and chart tests share."""

import numpy as np
from hypothesis import strategies as st
from scipy.signal import lfilter

import scoring
from scoring.core.ticks import SECOND
from scoring.events.analysis.whole_analysis import analyse
from scoring.events.model.annotations import Hypothesis
from scoring.events.tally.per_patient import Tally
from scoring.events.tally.report import evaluate
from tests.scoring.cases import COARSE, FINE, reference_of, rows_of, sets

RULES = scoring.Rules()
LEVELS = (0.1, 0.3, 0.5, 0.9, 1.0)

# a_1, one hour   reference     100======160             1000==1020
#                 hypothesis  95===120 130===150  500=510 520==540     2000===2030
# a_2, one hour   reference   50=========350
#                 hypothesis    53==========360
# b_1, two hours  reference   10=15            (never detected)
# c_1, one hour   hypothesis  10==50           (seizure-free)
WARD = scoring.make_reference(
    {"a_1": 3600, "a_2": 3600, "b_1": 7200, "c_1": 3600},
    [("a_1", 100, 160), ("a_1", 1000, 1020), ("a_2", 50, 350), ("b_1", 10, 15)],
)
ALARMS = scoring.make_hypothesis(
    [
        ("a_1", 95, 120, 0.9),
        ("a_1", 130, 150, 0.6),
        ("a_1", 500, 510, 0.7),
        ("a_1", 520, 540, 0.2),
        ("a_1", 2000, 2030, 0.2),
        ("a_2", 53, 360, 0.6),
        ("c_1", 10, 50, 0.4),
    ]
)


def analysis_of(seizures, rows, duration=100, rules=RULES, **options):
    """One recording."""
    reference = scoring.make_reference({"p": duration}, [("p", *seizure) for seizure in seizures])
    return analyse(reference, scoring.make_hypothesis([("p", *row) for row in rows]), rules, **options)


@st.composite
def scored_rows(draw):
    """A reference, and rows with confidences, some of which overlap each other."""
    recordings = draw(sets(FINE) | sets(COARSE))
    rows = rows_of(recordings)
    rows += [(name, (start + stop) / 2, stop + 3) for name, start, stop in rows if draw(st.booleans())]
    return reference_of(recordings), scoring.make_hypothesis(
        [(*row, draw(st.sampled_from(LEVELS))) for row in rows]
    )


def ovlp_tally(hits, misses, false_alarms=0):
    """A day a patient, with only OVLP's counts."""
    tp, fn, fp, day = (
        np.array(c, dtype=float) for c in np.broadcast_arrays(hits, misses, false_alarms, 86_400)
    )
    columns = {"ovlp.tp": tp, "ovlp.fn": fn, "ovlp.fp": fp, "duration": day}
    return Tally(tuple(f"p{at}" for at in range(len(tp))), columns, 19)


def cohort(patients=12):
    seizures = [
        (f"p{p:02}", 1000 * k, 1000 * k + 60) for p in range(1, patients) for k in range(1, 3 + p % 5)
    ]
    return scoring.make_reference({f"p{p:02}": 20_000 for p in range(patients)}, seizures)


def detector(reference, skill, seed=0):
    """Finds about `skill` of the seizures, and raises more false alarms the less it finds."""
    random, names, seizures = np.random.default_rng(seed), reference.recordings.names, reference.seizures
    rows = [
        (names[at], start + random.integers(-9, 20), start + random.integers(40, 70), random.uniform(0.4, 1))
        for at, start in zip(seizures.recording, seizures.start // 10_000, strict=True)
        if random.random() < skill
    ]
    for name in names:
        starts = 10_000 + 500 * np.arange(random.poisson(3 * (1 - skill)))
        rows += [(name, start, start + 8, random.uniform(0, 0.6)) for start in starts]
    return scoring.make_hypothesis(rows)


def tallies_of(*skills, patients=12):
    reference = cohort(patients)
    return [evaluate(reference, detector(reference, skill, seed)).tally for seed, skill in enumerate(skills)]


def noisy_series(hours, memory, *, step=1, strength=3, scale=lambda values: values):
    """Hour-long recordings, every third with a seizure of 40 s, and a value for each step of them."""
    random, count = np.random.default_rng(hours), 3600 // step
    names = tuple(f"p{hour}_r" for hour in range(hours))
    values = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=hours * count))
    values, seizures = values.reshape(hours, count), []
    for hour in range(0, hours, 3):
        start = 4 * int(random.integers(0, 880))
        seizures.append((names[hour], start, start + 40))
        values[hour, start // step : (start + 40) // step] += strength * random.uniform(0.5, 1.5)
    start = np.tile(np.arange(count) * step * SECOND, hours)
    recording, confidence = np.repeat(np.arange(hours), count), scale(values.ravel())
    series = Hypothesis(names, recording, start, start + step * SECOND, confidence, np.zeros_like(start))
    return scoring.make_reference(dict.fromkeys(names, 3600), seizures), series
