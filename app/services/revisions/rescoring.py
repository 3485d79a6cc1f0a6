"""A change of reference, rules or scorer re-scores everything, then switches the boards in one step."""

from collections.abc import Mapping, Sequence

from sqlalchemy import exists, select, update
from sqlalchemy.orm import Session

from app.core import clock
from app.core.values import Split
from app.models.challenges import Challenge
from app.models.jobs import Job, Priority
from app.models.references import Revision
from app.models.runs import Run
from app.models.submissions import Submission
from app.services.access import lock_challenge
from app.services.jobs import queue
from app.services.leaderboards import standings
from app.services.leaderboards.entries import as_of_deadline, in_play
from app.services.references import coverage, store
from app.services.runs import challenge_changes, plan
from scoring.core.formula_faults import formula_warnings
from scoring.core.rules import SCORER_VERSION, Rules
from scoring.core.splits import further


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
    note: str = "",
    rules: Rules | None = None,
    versions: Mapping[Split, int | None] | None = None,
) -> None:
    """The caller holds the challenge's lock. A revision still under way is overtaken, never finished.

    `versions` are the splits that change. One without a number is taken away.
    `reason` is the site's sentence on what changed, and `note` holds the organizers' own words.
    """
    if note:
        # Teams read the reasons of several revisions in a row, so a note must show where it ends.
        stop = "" if note.endswith((".", "!", "?")) else "."
        reason += f' The organizers\' note: "{note}"{stop}'
    before = store.target(session, challenge)
    changes = versions or {}
    after = {split: number for split, number in {**before.versions, **changes}.items() if number}
    split = next(iter(changes)) if len(changes) == 1 else None
    revision = _new(challenge, before.number + 1, after, rules or before.rules, split, reason)
    describe(session, revision, [before])
    session.add(revision)
    challenge.target_revision = revision.number
    for status, priority in (("scored", Priority.RESCORE), ("queued", Priority.UPLOAD)):
        entries = select(Submission.id).where(
            Submission.challenge_id == challenge.id, Submission.status == status
        )
        queue.requeue(session, Job.submission_id.in_(entries), priority)
    challenge_changes.follow_revision(session, challenge)
    switch_if_ready(session, challenge)


def drop_sets(session: Session, challenge: Challenge) -> None:
    """After further sets were taken out of the challenge's settings."""
    for name in further(store.target(session, challenge).versions):
        if name not in challenge.sets:
            revise(session, challenge, f"The data set {name} was removed.", versions={name: None})


def switch_if_ready(session: Session, challenge: Challenge) -> None:
    """A ranked entry whose re-scoring failed holds the switch until it is retried or disqualified."""
    if challenge.live_revision == challenge.target_revision:
        return
    # An upload that is not scored yet need not be waited for: its job covers the target too.
    unfinished = (Job.challenge_id == challenge.id) & Job.state.in_(("queued", "running", "failed"))
    ranked = (Submission.status == "scored") & ((Job.state != "failed") | in_play(challenge))
    if session.scalar(select(exists().where(unfinished, Job.submission_id == Submission.id, ranked))):
        return
    if session.scalar(select(Run).where(plan.owed(challenge), Submission.status == "scored").limit(1)):
        return
    challenge.live_revision = challenge.target_revision
    store.live(session, challenge).live_at = clock.now()
    follow_public_board(session, challenge)


def follow_public_board(session: Session, challenge: Challenge) -> None:
    """Until the deadline, a team's default blind entry is its best as the public board stands."""
    if not challenge.is_closed() or _deadline_board_was_a_slip(session, challenge):
        challenge.deadline_revision = challenge.live_revision
        ours = update(Submission).where(Submission.challenge_id == challenge.id)
        session.execute(
            ours.values(as_of_deadline(challenge)),
            execution_options={"synchronize_session": False},
        )
    challenge.incomplete_revisions = coverage.incomplete_revisions(session, challenge)
    standings.update(session, challenge)


def _deadline_board_was_a_slip(session: Session, challenge: Challenge) -> bool:
    """Whether it ranked by an unsound formula, on what is blind now, or without its removed reference."""
    then, live = (
        store.revision(session, challenge, challenge.deadline_revision),
        store.live(session, challenge),
    )
    if formula_warnings(then.rules) and not formula_warnings(live.rules):
        return True
    if "public" not in then.versions:
        earlier = select(Revision.versions).where(
            Revision.challenge_id == challenge.id, Revision.number < then.number
        )
        return any("public" in versions for versions in session.scalars(earlier))
    public, blind = store.references(session, then)["public"], store.references(session, live).get("blind")
    return blind is not None and bool(live.task.in_both(public, blind))


def adopt_scorer_version(session: Session) -> None:
    """Score every challenge again if an upgrade has changed any score. Every start calls this."""
    its_target = (Revision.challenge_id == Challenge.id) & (Revision.number == Challenge.target_revision)
    outdated = (
        select(Challenge.id).join(Revision, its_target).where(Revision.scorer_version != SCORER_VERSION)
    )
    for number in session.scalars(outdated.order_by(Challenge.id)).all():
        challenge = lock_challenge(session, Challenge.id == number)
        if challenge and store.target(session, challenge).scorer_version != SCORER_VERSION:
            revise(session, challenge, f"The scorer was upgraded to version {SCORER_VERSION}.")


def describe(session: Session, revision: Revision, earlier: Sequence[Revision]) -> None:
    """Fill in a revision's baselines and warnings, and the names that only earlier ones listed."""
    references = store.ranked_references(session, revision)
    found = {split: store.baselines(each, revision.rules) for split, each in references.items()}
    revision.baselines = {split: its.plainest for split, its in found.items()}
    revision.flags_everything = {
        split: its.flags_everything for split, its in found.items() if its.flags_everything
    }
    revision.warnings = {
        split: text
        for split, each in references.items()
        if (text := " ".join(each.warnings) or found[split].warning)
    }

    def names(of: Revision) -> set[str]:
        return {name for listing in store.listings(session, of).values() for name in listing.matched_names}

    once_listed = {name for each in earlier for name in (*each.removed, *names(each))}
    revision.removed = sorted(once_listed - names(revision))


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
        flags_everything={},
        rule_values=rules.settings(),
        scorer_version=SCORER_VERSION,
        split=split,
        reason=reason,
    )
