"""What an earlier upload could not have covered. Only published lists play a part."""

from app.services.access import Visit
from app.services.references import store
from scoring.tasks.presenter import presenter_of


def uncovered(visit: Visit, revision: int) -> list[str]:
    """Notices for an upload that was checked against that revision."""
    session, challenge = visit.session, visit.challenge
    if revision == challenge.target_revision:
        return []

    def notices() -> list[str]:
        now, before = store.target(session, challenge), store.revision(session, challenge, revision)
        return presenter_of(now.rules).gaps(
            store.listings(session, now), [*store.listings(session, before).values()]
        )

    return visit.site.derived.kept(("uncovered", challenge.id, revision, challenge.target_revision), notices)
