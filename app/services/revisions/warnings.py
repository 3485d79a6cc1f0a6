"""What organizers should hear about a reference and the settings around it."""

from typing import Any

from sqlalchemy import func, select

from app.core.errors import Invalid
from app.core.values import SPLITS, Split
from app.models.challenges import Challenge
from app.models.references import Revision
from app.models.submissions import Submission
from app.services.access import Visit, seen_as
from app.services.leaderboards.entries import in_play
from app.services.references import store
from scoring.problems import Refused
from scoring.tasks.presenter import Moment, presenter_of


def loopholes(challenge: Challenge, revision: Revision) -> list[str]:
    """How the challenge can be gamed as it stands."""
    if challenge.frozen:
        return []
    of_splits = [f"{split.capitalize()} split: {text}" for split, text in revision.warnings.items()]
    return of_splits + _unlimited_probing(challenge)


def about_push(visit: Visit, split: Split, reference: Any) -> list[str]:
    session, challenge = visit.session, visit.challenge
    revision, is_public = store.target(session, challenge), seen_as(challenge, split) == "public"
    presenter, before = presenter_of(revision.rules), store.with_training(session, revision)
    released = challenge.public_labels_released if is_public else challenge.blind_labels_released
    uploads = _files_that_predate(visit, revision, split, reference)
    moment = Moment(uploads, is_closed=challenge.is_closed(), is_held_out=not released)
    try:
        found = presenter.about_push(split, reference, before, moment)
    except Refused as refusal:
        raise Invalid.field("file", str(refusal)) from None
    warnings = [*reference.warnings, *found]
    if split in SPLITS and (ill_suited := revision.task.warning(reference, revision.rules)):
        warnings.append(ill_suited)
    return warnings + (_unlimited_probing(challenge) if is_public else [])


def _files_that_predate(visit: Visit, target: Revision, split: Split, reference: Any) -> int:
    """A file that was checked against an older version may cover what this one brings back."""
    session, challenge = visit.session, visit.challenge
    files = select(Submission.revision, func.count()).where(in_play(challenge), Submission.mode.is_(None))
    now, gaps = {split: target.task.listing(reference)}, presenter_of(target.rules).gaps
    return sum(
        count
        for number, count in session.execute(files.group_by(Submission.revision))
        if split not in SPLITS
        or gaps(now, [*store.listings(session, store.revision(session, challenge, number)).values()])
    )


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
