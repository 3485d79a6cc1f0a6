"""Train a model, or one for each group of patients that is left out."""

from collections.abc import Callable, Iterator, Sequence

from detectors.interface import Progress, Recording, silent
from detectors.model import Model
from detectors.patients import missing_class, patient_folds
from detectors.picking import default_steps, pick_steps
from detectors.plan import Plan
from detectors.registry import refusal
from scoring.events.model.detections import Detections

_NOT_PICKED = (
    "Too few patients could be held out to pick the post-processing, so it is the default. "
    "Train on more patients with seizures, or give it with --set."
)


def train(
    plan: Plan,
    recordings: Sequence[Recording],
    *,
    progress: Progress = silent,
    notify: Callable[[str], None] = lambda notice: None,
) -> Model:
    if missing := missing_class(recordings):
        raise refusal(f"The training recordings hold no {missing}. A detector learns from both classes.")
    hours = sum(recording.eeg.duration for recording in recordings) / 3600
    if plan.detector.warning and (warning := plan.detector.warning(plan.settings, hours)):
        notify(warning)
    fit = plan.detector.fit(recordings, plan.settings, plan.seed, progress)
    steps = pick_steps(plan, fit, progress)
    if steps is None:
        notify(_NOT_PICKED)
    channels = recordings[0].eeg.channels
    return Model(plan.name, plan.settings, channels, fit.weights, steps or default_steps(plan), plan.seed)


def fold_models(
    plan: Plan,
    recordings: Sequence[Recording],
    *,
    folds: int | None = None,
    progress: Progress = silent,
    notify: Callable[[str], None] = lambda notice: None,
) -> Iterator[tuple[Model, list[Recording]]]:
    """Each fold's recordings, with a model that never saw their patients. By default a fold is one."""
    patients = len({recording.patient for recording in recordings})
    if patients < max(2, folds or 0):
        raise refusal(
            f"Leaving patients out needs at least {max(2, folds or 0)}, one for each fold, not {patients}. "
            "Unless the reference names it, a recording's patient is its name up to the first underscore."
        )
    groups = patient_folds(recordings, folds or patients, plan.seed)
    others = [[each for each in recordings if each not in group] for group in map(set, groups)]
    for group, training in zip(groups, others, strict=True):
        if missing := missing_class(training):
            left_out = ", ".join(sorted({recording.patient for recording in group}))
            raise refusal(f"Without {left_out} the recordings hold no {missing} to learn from.")
    for done, (group, training) in enumerate(zip(groups, others, strict=True)):
        progress("Folds", done, len(groups))
        yield train(plan, training, progress=progress, notify=notify), group
    progress("Folds", len(groups), len(groups))


def crossval(
    plan: Plan,
    recordings: Sequence[Recording],
    *,
    folds: int | None = None,
    raw: bool = False,
    progress: Progress = silent,
    notify: Callable[[str], None] = lambda notice: None,
) -> dict[str, Detections]:
    found = {
        recording.name: model.detect(recording.eeg, raw=raw, progress=progress)
        for model, group in fold_models(plan, recordings, folds=folds, progress=progress, notify=notify)
        for recording in group
    }
    return {recording.name: found[recording.name] for recording in recordings}
