"""What an earlier upload could not have covered. Only published lists play a part."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.models.challenges import Challenge
from app.models.submissions import Submission
from app.services.access import Visit
from app.services.references import store


def uncovered(visit: Visit, revision: int) -> list[str]:
    """Notices for an upload that was checked against that revision."""
    session, challenge = visit.session, visit.challenge
    if revision == challenge.target_revision:
        return []

    def notices() -> list[str]:
        now, before = store.target(session, challenge), store.revision(session, challenge, revision)
        return now.task.gaps(
            store.ranked_listings(session, now), store.ranked_listings(session, before).values()
        )

    return visit.site.derived.kept(("uncovered", challenge.id, revision, challenge.target_revision), notices)


def incomplete_revisions(session: Session, challenge: Challenge) -> list[int]:
    """The revisions whose files lack some of what the blind board is scored on today."""
    live = store.live(session, challenge)
    now = store.ranked_listings(session, live)
    earlier = (
        select(Submission.revision)
        .distinct()
        .where(Submission.challenge_id == challenge.id, Submission.revision < live.number)
    )
    return [
        number
        for number in sorted(session.scalars(earlier))
        if live.task.gaps(
            now,
            store.ranked_listings(session, store.revision(session, challenge, number)).values(),
            ["blind"],
        )
    ]
