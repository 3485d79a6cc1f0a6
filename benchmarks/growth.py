"""Whether cost follows the work: further sets in a re-scoring, and a clip key with a patient for each clip.

All figures are CPU time, so they hold on a busy machine too.
"""

import itertools
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.data import different_files, generated_reference
from benchmarks.measuring import cpu_seconds, judge, medians, ms
from scoring.clips.simulation import cohort, forecast_file, key_file
from scoring.core.rules import Rules
from scoring.events.simulation import simulate_reference
from scoring.events.writing.neureka import reference_text
from scoring.files.limits import Limits
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from scoring.task import task_of
from tests.support.people import ok
from tests.support.portal import Portal

ENTRIES = 48
CLIPS = 20_000
FEW_PATIENTS = 100


@contextmanager
def rescoring(sets: int) -> Iterator[Callable[[], None]]:
    """Gives a function that changes the rules of a challenge with that many sets, and scores it again."""
    reference = generated_reference()
    names = [f"set{number}" for number in range(sets)]
    weights = itertools.count(3)

    def rescore() -> None:
        organizer.change(rules={"false_alarm_weight": next(weights)}, reason="To score again.")
        portal.work()

    with tempfile.TemporaryDirectory() as folder, Portal(Path(folder)) as portal:
        organizer = portal.challenge(reference_text(reference), sets=dict.fromkeys(names, "public"))
        for seed, name in enumerate(names):
            labels = simulate_reference(
                f"{name}-", patients=25, recordings=500, hours=500, seizures=100, seed=seed
            )
            ok(organizer.push(name, reference_text(labels)), 201)
        for number, file in enumerate(itertools.islice(different_files(reference), ENTRIES)):
            if number % 4 == 0:
                team = portal.team(f"Simulated team {number}")
            team.submit(file)
        portal.work()
        yield rescore


def further_sets() -> None:
    counts = (5, 20)
    with ExitStack() as sites:
        works = [sites.enter_context(rescoring(sets)) for sets in (0, *counts)]
        none, *times = medians(*works, repeats=3, timed=cpu_seconds)
    for sets, taken in zip(counts, times, strict=True):
        what = f"re-scoring {ENTRIES} entries with {sets} sets that none covers, over no sets"
        judge(what, f"{ms(taken)} against {ms(none)}", taken / none, at_most=1.5)


def analysis(patients: int, clips: int) -> Callable[[], object]:
    """Gives a function that scores an entry as a site does, and analyses it."""
    rules = Rules(task="clips")
    task = task_of(rules)
    everyone = cohort(patients, clips)
    how = (Limits(), ReadingOptions())
    key = task.read_reference(File("key.csv", key_file(everyone, with_patients=True).encode()), *how)
    answers = task.read_hypothesis(File("ours.csv", forecast_file(everyone, 1.5).encode()), *how)

    def analyse() -> object:
        task.tally_codec.pack(task.evaluate(key, answers, rules).tally)
        return task.explainer.analyse(key, answers, rules)

    return analyse


def patient_for_each_clip() -> None:
    works = (analysis(FEW_PATIENTS, CLIPS), analysis(CLIPS, CLIPS), analysis(4 * CLIPS, 4 * CLIPS))
    few, each, larger = medians(*works, repeats=3, timed=cpu_seconds)
    what = f"analysing {CLIPS:,} clips with a patient each, over {FEW_PATIENTS} patients"
    judge(what, f"{ms(each)} against {ms(few)}", each / few, at_most=2)
    judge("four times the clips and patients", f"{ms(larger)} against {ms(each)}", larger / each, at_most=4.6)


def main() -> None:
    further_sets()
    patient_for_each_clip()
