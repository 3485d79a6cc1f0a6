"""Clear a draft, or delete a challenge. Each is one transaction, so it happens whole or not at all."""

import logging
from collections.abc import Iterable

from sqlalchemy import Select, delete, select
from sqlalchemy.orm import Session

from app.core.errors import Conflict, NotFound
from app.models import ids, metadata
from app.models.audit import Action
from app.models.challenges import Challenge
from app.models.editions import Edition
from app.models.leaderboards import BoardStatistics
from app.models.news import Mail, Post
from app.models.submissions import Arrival, Submission
from app.models.teams import Acceptance, Team
from app.services.access import Caller, Visit, lock_challenge
from app.services.audit import service as audit
from app.services.challenges import drafts
from app.services.challenges.schemas import Rehearsal
from app.services.downloads.folder import folder_named
from app.services.operations import unused
from app.services.revisions import rescoring
from app.services.site import Site

log = logging.getLogger(__name__)


def clear(visit: Visit) -> Rehearsal:
    """Take a draft back to where it was before anyone formed a team. Gives what was removed."""
    session, challenge = visit.session, visit.challenge
    drafts.require_no_participants(visit, "the challenge can no longer be cleared")
    if not challenge.draft:
        raise Conflict("Only a draft can be cleared. Make the challenge a draft again first.")
    removed = drafts.rehearsal(visit)
    challenge.deleting = "rehearsal"
    _begin(session, challenge)
    _delete_teams(session, select(Team.id).where(Team.challenge_id == challenge.id, ~Team.is_baseline))
    for table in (Edition, Mail, Post, Acceptance, Arrival, BoardStatistics):
        session.execute(delete(table).where(table.challenge_id == challenge.id))
    unused.remove(session)
    challenge.deleting = None
    challenge.frozen = challenge.published = challenge.blind_labels_released = False
    challenge.released_sets = [name for name in challenge.released_sets if challenge.sets[name] == "public"]
    # Intervals that a server still holds in memory must not pass for those of the empty boards.
    challenge.board_changes = {what: count + 1 for what, count in challenge.board_changes.items()}
    rescoring.switch_if_ready(session, challenge)
    rescoring.follow_public_board(session, challenge)
    if removed.in_words:
        audit.record(visit, Action.DRAFT_CLEARED, **dict(removed))
    return removed


def delete_as_organizer(caller: Caller, slug: str, *, meant: int | None = None) -> None:
    """`meant` is the id of the challenge that the caller was shown, since a name can be used again."""
    with caller.writing(slug) as visit:
        drafts.require_no_participants(
            visit, "only whoever runs this site can delete it, with 'szboard admin delete-challenge'"
        )
        if meant not in (None, visit.challenge.id):
            raise Conflict("That challenge was deleted already. This is a new one of the same name.")
        _delete(visit.session, visit.challenge)
    _conclude(caller.site, slug, by=caller.require_user().id)


def delete_as_operator(site: Site, slug: str) -> str:
    """Gives a sentence on the folders that stay, if there are any."""
    with site.database.writing() as session:
        if (challenge := lock_challenge(session, Challenge.slug == slug)) is None:
            raise NotFound(f"There is no challenge '{slug}'.")
        _delete(session, challenge)
    _conclude(site, slug, by="operator")
    return what_stays(site, slug)


def what_stays(site: Site, slug: str) -> str:
    """A sentence on the organizer's own folders on this machine, which the site never changes."""
    signals = site.settings.signals_dir
    folders = [folder_named(site.settings, slug), *([(signals / slug).absolute()] if signals else [])]
    if not (staying := [str(folder) for folder in folders if folder.is_dir()]):
        return ""
    return (
        f"The files in {' and '.join(staying)} stay on the disk. Move or remove them yourself, since "
        "a new challenge of the same name could use them."
    )


def _delete(session: Session, challenge: Challenge) -> None:
    challenge.deleting = "everything"
    _begin(session, challenge)
    _delete_teams(session, select(Team.id).filter_by(challenge_id=challenge.id))
    _delete_rows(session, "challenge_id", [challenge.id])
    unused.remove(session)
    session.delete(challenge)


def _begin(session: Session, challenge: Challenge) -> None:
    session.flush()
    # This is stronger than the challenge's usual lock: it also holds off the rows that are added without it.
    session.execute(select(Challenge.id).filter_by(id=challenge.id).with_for_update())
    unused.prepare(session)
    ids.note_highest(session)


def _delete_teams(session: Session, teams: Select[int]) -> None:
    _delete_rows(session, "submission_id", select(Submission.id).where(Submission.team_id.in_(teams)))
    _delete_rows(session, "team_id", teams)
    session.execute(delete(Team).where(Team.id.in_(teams)))


def _delete_rows(session: Session, column: str, numbers: Select[int] | Iterable[int]) -> None:
    """Delete from every table that has this column, so that a table added later is not forgotten."""
    for table in reversed(metadata.sorted_tables):
        if column in table.columns:
            session.execute(delete(table).where(table.columns[column].in_(numbers)))


def _conclude(site: Site, slug: str, *, by: int | str) -> None:
    site.database.empty_log()
    # The audit went with the challenge, so this line is the only record.
    log.warning("A challenge was deleted", extra={"fields": {"challenge": slug, "by": by}})
