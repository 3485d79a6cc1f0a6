"""A change of reference, rules or scorer re-scores everything, then switches the boards in one step."""

from sqlalchemy import exists, select, update
from sqlalchemy.orm import Session

from app.core import clock
from app.core.values import Split
from app.models.challenges import Challenge
from app.models.jobs import Job, Priority
from app.models.references import Revision
from app.models.submissions import Submission
from app.services.access import lock_challenge
from app.services.jobs import queue
from app.services.leaderboards import statistics
from app.services.leaderboards.entries import deadline_merit
from app.services.references import store
from scoring.report import baseline_report
from scoring.rules import SCORER_VERSION, Rules


def begin(session: Session, challenge: Challenge, rules: Rules) -> None:
    """A new challenge's first revision, which has no references yet."""
    first = _new(challenge, 1, {}, rules, None, "")
    first.live_at = clock.now()
    session.add(first)
    queue.add(session, challenge.id, None, Priority.STATISTICS)


def revise(
    session: Session,
    challenge: Challenge,
    reason: str,
    *,
    rules: Rules | None = None,
    version: tuple[Split, int] | None = None,
) -> None:
    """The caller holds the challenge's lock. A revision still under way is overtaken, never finished."""
    before = store.target(session, challenge)
    versions = {**before.versions, version[0]: version[1]} if version else before.versions
    split = version[0] if version else None
    revision = _new(challenge, before.number + 1, versions, rules or before.rules, split, reason)
    revision.baselines = {
        split: baseline_report(reference, revision.rules)
        for split, reference in store.references(session, revision).items()
    }
    session.add(revision)
    challenge.target_revision = revision.number
    for status, priority in (("scored", Priority.RESCORE), ("queued", Priority.UPLOAD)):
        entries = select(Submission.id).where(
            Submission.challenge_id == challenge.id, Submission.status == status
        )
        queue.requeue(session, Job.submission_id.in_(entries), priority)
    switch_if_ready(session, challenge)


def switch_if_ready(session: Session, challenge: Challenge) -> None:
    """A ranked entry whose re-scoring failed holds the switch until it is retried or disqualified."""
    if challenge.live_revision == challenge.target_revision:
        return
    # An upload that is not scored yet need not be waited for: its job covers the target too.
    unfinished = (Job.challenge_id == challenge.id) & Job.state.in_(("queued", "running", "failed"))
    ranked = (Submission.status == "scored") & (
        (Job.state != "failed") | Submission.disqualified_reason.is_(None)
    )
    if session.scalar(select(exists().where(unfinished, Job.submission_id == Submission.id, ranked))):
        return
    challenge.live_revision = challenge.target_revision
    store.live(session, challenge).live_at = clock.now()
    follow_public_board(session, challenge)


def follow_public_board(session: Session, challenge: Challenge) -> None:
    """Until the deadline, a team's default blind entry is its best as the public board stands."""
    if not challenge.is_closed():
        challenge.deadline_revision = challenge.live_revision
        ours = update(Submission).where(Submission.challenge_id == challenge.id)
        session.execute(
            ours.values(deadline_merit=deadline_merit(challenge)),
            execution_options={"synchronize_session": False},
        )
    statistics.requeue(session, challenge.id)


def adopt_scorer_version(session: Session) -> None:
    """After an upgrade that changes any score, re-score every challenge."""
    its_target = (Revision.challenge_id == Challenge.id) & (Revision.number == Challenge.target_revision)
    outdated = (
        select(Challenge.id).join(Revision, its_target).where(Revision.scorer_version != SCORER_VERSION)
    )
    for number in session.scalars(outdated.order_by(Challenge.id)).all():
        challenge = lock_challenge(session, Challenge.id == number)
        if challenge and store.target(session, challenge).scorer_version != SCORER_VERSION:
            revise(session, challenge, f"The scorer was upgraded to version {SCORER_VERSION}.")


def _new(
    challenge: Challenge,
    number: int,
    versions: dict[str, int],
    rules: Rules,
    split: Split | None,
    reason: str,
) -> Revision:
    return Revision(
        challenge_id=challenge.id,
        number=number,
        versions=versions,
        baselines={},
        rule_values=rules.settings(),
        scorer_version=SCORER_VERSION,
        split=split,
        reason=reason,
    )
