"""What a new version of a reference of events means for the splits beside it, and for earlier uploads."""

from collections.abc import Collection, Mapping

from scoring.core.evidence import FEWEST_PATIENTS
from scoring.core.problems import Problem, Refused, counted, listed
from scoring.core.splits import RANKED, TRAIN
from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Recordings, Reference
from scoring.task import Occasion


def gaps(
    now: Mapping[str, Recordings], before: Collection[Recordings], splits: Collection[str] = RANKED
) -> list[str]:
    return [
        f"Since this upload, the {split} split has gained or lengthened "
        f"{counted(len(added), 'recording')} ({listed(added, show=str)}). It has no detections there, "
        "so the seizures there count as misses."
        for split, recordings in now.items()
        if split in splits and (added := _newly_listed(recordings, before))
    ]


def in_both(one: Reference, other: Reference) -> list[str]:
    return [name for name in one.recordings.names if name.casefold() in other.recordings.index]


def review(pushed: Mapping[str, Reference], before: Mapping[str, Reference], occasion: Occasion) -> list[str]:
    """Warn of a push, or refuse it if a recording would be in two of public, blind and train."""
    [(split, reference)] = pushed.items()
    recordings, uploads = reference.recordings, occasion.uploads
    warnings = [
        warning
        for name, other in before.items()
        if name != split and {name, split} <= {*RANKED, TRAIN}
        for warning in _check_apart(reference, other, name, is_training=TRAIN in (name, split))
    ]
    if split in before and not occasion.is_restore:
        old = before[split].recordings
        if gone := sum(name.casefold() not in recordings.index for name in old.names):
            warnings.append(
                f"This removes {gone:,} of {counted(len(old), 'recording')}. "
                "A file replaces the whole split; an earlier version can be restored."
            )
    if split == TRAIN:
        return warnings
    if uploads and split in RANKED:
        earlier = [each.recordings for name, each in before.items() if name in RANKED]
        warnings += _new_misses(_newly_listed(recordings, earlier), occasion)
    elif uploads and split not in before:
        warnings.append(
            f"This data set gives no score to {counted(uploads, 'file')} that teams uploaded before it was "
            "added."
        )
    if occasion.is_held_out:
        warnings += _published_ends(reference)
    if split in RANKED and len(recordings.patients) < FEWEST_PATIENTS:
        warnings.append(
            f"The {split} split has only {counted(len(recordings.patients), 'patient')}. Entries are still "
            f"scored and ranked on it, but confidence intervals and tests need at least {FEWEST_PATIENTS}."
        )
    return warnings


def _newly_listed(now: Recordings, before: Collection[Recordings]) -> list[str]:
    """The recordings that no earlier list has, or that have grown by more than rounding."""
    known = {
        name.casefold(): ticks
        for each in before
        for name, ticks in zip(each.names, each.duration.tolist(), strict=True)
    }
    return [
        name
        for name, ticks in zip(now.names, now.duration.tolist(), strict=True)
        if name.casefold() not in known or ticks > known[name.casefold()] + SECOND
    ]


def _new_misses(added: list[str], occasion: Occasion) -> list[str]:
    if not added:
        return []
    return [
        f"This adds or lengthens {counted(len(added), 'recording')} ({listed(added, show=str)}) that "
        f"{counted(occasion.uploads, 'earlier upload')} could not cover, so the seizures there count as "
        f"misses. {occasion.remedy}"
    ]


def _published_ends(reference: Reference) -> list[str]:
    if not (ending := reference.ending_with_seizure):
        return []
    return [
        f"A seizure ends exactly where its recording does, in {counted(len(ending), 'recording')} "
        f"({listed(ending, show=str)}). Durations are published, so this gives that "
        "seizure's end away. If the recording really runs on, give its true duration."
    ]


def _check_apart(ours: Reference, theirs: Reference, its_name: str, *, is_training: bool) -> list[str]:
    if shared := in_both(ours, theirs):
        message = f"{counted(len(shared), 'recording')} would be in both splits: {listed(shared, show=str)}."
        remedy = (
            f"Take them out of one split first. If the {its_name} reference is the wrong file, remove it."
        )
        raise Refused([Problem(f"{message} {remedy}")])
    known = {patient.casefold() for patient in theirs.recordings.patients}
    if not (both := [patient for patient in ours.recordings.patients if patient.casefold() in known]):
        return []
    harm = (
        "Detectors are then scored on patients that they were trained on."
        if is_training
        else "Tuning on the public board will then flatter the blind score."
    )
    return [f"{counted(len(both), 'patient')} in both splits: {listed(both, show=str)}. {harm}"]
