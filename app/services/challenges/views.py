"""A challenge as the caller may see it."""

from collections import Counter
from datetime import datetime

from sqlalchemy import exists, func, select

from app.core import clock
from app.core.values import SPLITS, Paged, Window
from app.models.challenges import Challenge, Organizer
from app.models.jobs import Job
from app.models.references import Revision
from app.models.runs import Run
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Caller, Visit
from app.services.challenges.schemas import ChallengeDetails, ChallengeSummary, Rescoring, State
from app.services.references import store
from app.services.revisions.warnings import standing_warnings
from app.services.runs.plan import owed


def state(challenge: Challenge, *, has_reference: bool, at: datetime | None = None) -> State:
    at = at or clock.now()
    if challenge.frozen:
        return "published" if challenge.published else "frozen"
    if not has_reference:
        return "draft"
    if challenge.is_closed(at):
        return "closed"
    return "upcoming" if challenge.is_upcoming(at) else "open"


def listing(caller: Caller, window: Window) -> Paged[ChallengeSummary]:
    """Newest first. A draft, or a challenge without a reference, is listed only for its organizers."""
    user_id = caller.user.id if caller.user else None
    listed = (store.HAS_REFERENCE & ~Challenge.draft) | exists().where(
        Organizer.challenge_id == Challenge.id, Organizer.user_id == user_id
    )
    teams = select(func.count()).where(Team.challenge_id == Challenge.id, ~Team.is_baseline).scalar_subquery()
    query = select(Challenge, store.HAS_REFERENCE, teams).where(listed).order_by(Challenge.id.desc())
    with caller.site.database.reading() as session:
        items = [
            ChallengeSummary(
                slug=challenge.slug,
                title=challenge.title,
                state=state(challenge, has_reference=ready),
                draft=challenge.draft,
                logo=challenge.logo,
                benchmark_quota=challenge.benchmark_quota,
                opens_at=challenge.opens_at,
                closes_at=challenge.closes_at,
                teams=count,
            )
            for challenge, ready, count in session.execute(query.limit(window.limit).offset(window.offset))
        ]
        return window.holding(items, session.scalars(select(func.count(Challenge.id)).where(listed)).one())


def details(visit: Visit) -> ChallengeDetails:
    session, challenge = visit.session, visit.challenge
    live, target = store.live(session, challenge), store.target(session, challenge)
    splits = (*SPLITS, *challenge.sets)
    derived = {
        "state": state(challenge, has_reference=bool(target.versions)),
        "teams": session.scalar(
            select(func.count()).where(Team.challenge_id == challenge.id, ~Team.is_baseline)
        ),
        "rules": target.rules,
        "splits": [split for split in splits if split in target.versions],
        "reference_versions": {
            s: live.versions[s] for s in splits if s in live.versions and visit.sees(s).scores
        },
        "rescoring": rescoring(visit),
        "warnings": standing_warnings(visit) if visit.is_organizer else [],
    }
    stored = {
        name: getattr(challenge, name) for name in ChallengeDetails.model_fields.keys() - derived.keys()
    }
    return ChallengeDetails.model_validate(stored | derived)


def rescoring(visit: Visit) -> Rescoring | None:
    """Progress of a revision, if it touches a board that the caller may see."""
    session, challenge = visit.session, visit.challenge
    if challenge.live_revision == challenge.target_revision:
        return None
    under_way = (Revision.challenge_id == challenge.id) & (Revision.number > challenge.live_revision)
    if not any(
        split is None or visit.sees(split).scores
        for split in session.scalars(select(Revision.split).where(under_way))
    ):
        return None
    jobs = (
        select(Job.state, func.count())
        .join(Submission)
        .where(Job.challenge_id == challenge.id, Submission.status != "failed")
    )
    counts: dict[str, int] = dict(session.execute(jobs.group_by(Job.state)).all())
    # An entry that is being run has no job under way yet.
    runs = Counter(session.scalars(select(Run.state).where(owed(challenge))))
    done, failed = counts.get("done", 0) - runs.total(), counts.get("failed", 0)
    failed += runs["failed"] * visit.is_organizer
    return Rescoring(done=max(done, 0), total=sum(counts.values()), failed=failed)
