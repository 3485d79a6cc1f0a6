"""What organizers should hear about a reference and the settings around it."""

from sqlalchemy import func, select

from app.core.errors import Invalid
from app.core.values import SPLITS, TRAIN, Split
from app.models.challenges import Challenge
from app.models.references import Revision
from app.models.submissions import Submission
from app.services.access import Visit, seen_as
from app.services.leaderboards.entries import in_play
from app.services.references import store
from app.services.references.coverage import newly_listed, some
from scoring.annotations import Reference
from scoring.baselines import flagging_warning
from scoring.problems import counted


def loopholes(challenge: Challenge, revision: Revision) -> list[str]:
    """How the challenge can be gamed as it stands."""
    if challenge.frozen:
        return []
    of_splits = [f"{split.capitalize()} split: {text}" for split, text in revision.warnings.items()]
    return of_splits + _unlimited_probing(challenge)


def about_push(visit: Visit, split: Split, reference: Reference) -> list[str]:
    """A recording in two of public, blind and train is refused. A further set's names are its own."""
    challenge, revision = visit.challenge, store.target(visit.session, visit.challenge)
    before = store.with_training(visit.session, revision)
    warnings = [*reference.warnings] + [
        warning
        for name, other in before.items()
        if name != split and {name, split} <= {*SPLITS, TRAIN}
        for warning in _check_apart(reference, other, TRAIN in (name, split))
    ]
    if split in before:
        old = before[split].recordings
        if gone := sum(name.casefold() not in reference.recordings.index for name in old.names):
            warnings.append(
                f"This removes {gone:,} of {counted(len(old), 'recording')}. "
                "A file replaces the whole split; an earlier version can be restored."
            )
    if split == TRAIN:
        return warnings
    if split in SPLITS:
        listed = [each.recordings for name, each in before.items() if name in SPLITS]
        warnings += _new_misses(visit, newly_listed(reference.recordings, listed))
    elif split not in before and (uploads := _uploaded_files(visit)):
        warnings.append(f"This data set gives no score to {counted(uploads, 'file')} uploaded before it.")
    released = {"public": challenge.public_labels_released, "blind": challenge.blind_labels_released}
    if not released[seen_as(challenge, split)]:
        warnings += _published_ends(reference)
    if split in SPLITS and (flagging := flagging_warning(reference, revision.rules)):
        warnings.append(flagging)
    return warnings + (_unlimited_probing(challenge) if seen_as(challenge, split) == "public" else [])


def _unlimited_probing(challenge: Challenge) -> list[str]:
    if (
        challenge.daily_quota
        or challenge.total_quota
        or challenge.public_labels_released
        or challenge.is_closed()
    ):
        return []
    return [
        "The public labels are held out, but uploads have no quota: about a hundred uploads reveal a "
        "patient's labels exactly. Set daily_quota or total_quota, or release the public labels."
    ]


def _uploaded_files(visit: Visit) -> int:
    earlier = (
        select(func.count())
        .select_from(Submission)
        .where(in_play(visit.challenge), Submission.mode.is_(None))
    )
    return visit.session.scalars(earlier).one()


def _new_misses(visit: Visit, added: list[str]) -> list[str]:
    if not (added and (uploads := _uploaded_files(visit))):
        return []
    remedy = "move the deadline" if visit.challenge.is_closed() else "leave them time"
    return [
        f"This adds or lengthens {counted(len(added), 'recording')} ({some(added)}) that the "
        f"{counted(uploads, 'earlier upload')} could not cover, so the seizures there count as misses. "
        f"Teams are told on their pages; {remedy} to upload again."
    ]


def _published_ends(reference: Reference) -> list[str]:
    if not (ending := reference.ending_with_seizure):
        return []
    return [
        f"A seizure ends exactly where its recording does, in {counted(len(ending), 'recording')} "
        f"({some(ending)}). Durations are published, so this gives that "
        "seizure's end away. If the recording really runs on, give its true duration."
    ]


def _check_apart(reference: Reference, other: Reference, is_training: bool) -> list[str]:
    ours, theirs = reference.recordings, other.recordings
    if shared := [name for name in ours.names if name.casefold() in theirs.index]:
        message = f"{counted(len(shared), 'recording')} would be in both splits: {some(shared)}."
        raise Invalid.field("file", f"{message} Take them out of one split first.")
    known = {patient.casefold() for patient in theirs.patients}
    if both := [patient for patient in ours.patients if patient.casefold() in known]:
        message = f"{counted(len(both), 'patient')} in both splits: {some(both)}."
        if is_training:
            return [f"{message} Detectors are then scored on patients that they were trained on."]
        return [f"{message} Tuning on the public board will then flatter the blind score."]
    return []
