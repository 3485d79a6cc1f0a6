"""A change of reference, rules or scorer re-scores everything, then switches the boards in one step."""

from collections.abc import Mapping, Sequence

from sqlalchemy import delete, exists, select, update
from sqlalchemy.orm import Session

from app.core import clock
from app.core.values import Split
from app.models.challenges import Challenge
from app.models.jobs import Job, Priority
from app.models.leaderboards import BoardStatistics
from app.models.references import Revision
from app.models.runs import Run
from app.models.storage import SiteValue
from app.models.submissions import Result, Submission
from app.services.access import lock_challenge
from app.services.jobs import queue
from app.services.leaderboards import intervals as statistics
from app.services.leaderboards import standings
from app.services.leaderboards.entries import as_of_deadline, in_play
from app.services.references import coverage, store
from app.services.runs import challenge_changes as following
from app.services.runs import plan
from app.services.storage.parsing import load_hypothesis
from scoring.core.formula_faults import formula_warnings
from scoring.core.rules import SCORER_VERSION, Rules
from scoring.events.analysis.alarm_delay import STREAM_LAG, median_alarm_delay
from scoring.events.model.further_sets import further
from scoring.explainer import presenter_of

# Set by the migration of a site that has streamed entries.
_OLD_DELAYS = "old delays"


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
    versions: Mapping[Split, int | None] | None = None,
) -> None:
    """The caller holds the challenge's lock. A revision still under way is overtaken, never finished.

    `versions` are the splits that change. One without a number is taken away.
    """
    before = store.target(session, challenge)
    changes = versions or {}
    after = {split: number for split, number in {**before.versions, **changes}.items() if number}
    split = next(iter(changes)) if len(changes) == 1 else None
    revision = _new(challenge, before.number + 1, after, rules or before.rules, split, reason)
    _describe(session, revision, [before])
    session.add(revision)
    challenge.target_revision = revision.number
    for status, priority in (("scored", Priority.RESCORE), ("queued", Priority.UPLOAD)):
        entries = select(Submission.id).where(
            Submission.challenge_id == challenge.id, Submission.status == status
        )
        queue.requeue(session, Job.submission_id.in_(entries), priority)
    following.follow_revision(session, challenge)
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
    return blind is not None and bool(presenter_of(live.rules).in_both(public, blind))


def adopt_scorer_version(session: Session) -> None:
    """At a start. After an upgrade that changes any score, every challenge is scored again."""
    _catch_up(session)
    _renew_delays(session)
    _renew_standings(session)
    following.follow_upgrade(session)
    its_target = (Revision.challenge_id == Challenge.id) & (Revision.number == Challenge.target_revision)
    outdated = (
        select(Challenge.id).join(Revision, its_target).where(Revision.scorer_version != SCORER_VERSION)
    )
    for number in session.scalars(outdated.order_by(Challenge.id)).all():
        challenge = lock_challenge(session, Challenge.id == number)
        if challenge and store.target(session, challenge).scorer_version != SCORER_VERSION:
            revise(session, challenge, f"The scorer was upgraded to version {SCORER_VERSION}.")


def _catch_up(session: Session) -> None:
    """Work out what the first release did not store. It changes no score."""
    lacking = select(Revision.challenge_id).where(Revision.flags_everything.is_(None)).distinct()
    for number in sorted(session.scalars(lacking)):
        challenge = lock_challenge(session, Challenge.id == number)
        assert challenge is not None
        history = session.scalars(
            select(Revision).filter_by(challenge_id=number).order_by(Revision.number)
        ).all()
        for at, revision in enumerate(history):
            revision.flags_everything = revision.flags_everything or {}
            if revision.number in (challenge.live_revision, challenge.target_revision):
                _describe(session, revision, history[:at])
        standings.rebuild(session, challenge)
        standings.ask_for_intervals(session, number)
        # For the digests that reveal copies.
        queue.requeue(
            session,
            (Job.challenge_id == number) & Job.submission_id.is_not(None) & (Job.state == "done"),
            Priority.RESCORE,
        )


def _renew_delays(session: Session) -> None:
    """An earlier release counted the seconds flagged before a seizure. This changes no score."""
    if not session.scalar(delete(SiteValue).filter_by(name=_OLD_DELAYS).returning(SiteValue.name)):
        return
    streamed = select(Submission).filter_by(mode="stream").order_by(Submission.challenge_id)
    for entry in session.scalars(streamed).all():
        challenge = lock_challenge(session, Challenge.id == entry.challenge_id)
        assert challenge is not None
        shown = (Result.submission_id == entry.id) & (Result.revision >= challenge.live_revision)
        for result in session.scalars(select(Result).where(shown)).all():
            revision = store.revision(session, challenge, result.revision)
            result.delay = median_alarm_delay(
                store.references(session, revision)[result.split],
                load_hypothesis(session, revision.task, entry),
                revision.rules,
                threshold=entry.threshold,
                lag=STREAM_LAG,
            )


def _renew_standings(session: Session) -> None:
    """An earlier release let incomplete files stand before whole ones, and tied too many with the leader."""
    unknown = select(Challenge.id).where(Challenge.incomplete_revisions.is_(None)).order_by(Challenge.id)
    for number in session.scalars(unknown).all():
        challenge = lock_challenge(session, Challenge.id == number)
        assert challenge is not None
        challenge.incomplete_revisions = coverage.incomplete_revisions(session, challenge)
        if challenge.incomplete_revisions:
            standings.update(session, challenge)
        for stored in session.scalars(select(BoardStatistics).filter_by(challenge_id=number)).all():
            # Any other is about to be worked out again.
            if stored.computed_for == challenge.board_changes.get(stored.split, 0):
                keys, rules = stored.score_keys, store.live(session, challenge).rules
                spread = statistics.compute(keys, statistics.packed_tallies(session, keys), rules)
                stored.statistics = {"entries": spread.entries}


def _describe(session: Session, revision: Revision, earlier: Sequence[Revision]) -> None:
    references = store.ranked_references(session, revision)
    rules, task, presenter = revision.rules, revision.task, presenter_of(revision.rules)
    reports = {split: [*task.baselines(each, rules).values()] for split, each in references.items()}
    revision.baselines = {split: its[0] for split, its in reports.items()}
    revision.flags_everything = {split: its[1] for split, its in reports.items() if its[1:]}
    revision.warnings = {
        split: text
        for split, each in references.items()
        if (text := " ".join(each.warnings) or task.warning(each, rules))
    }

    def names(of: Revision) -> set[str]:
        return {name for listing in store.listings(session, of).values() for name in presenter.names(listing)}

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
