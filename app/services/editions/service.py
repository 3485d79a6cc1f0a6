"""Freeze the blind board, publish it, and hand out its bundle."""

from collections import Counter
from typing import IO

from pydantic import Field
from sqlalchemy import func, select

from app.core import clock
from app.core.errors import Conflict, Invalid
from app.core.values import Input, Note
from app.models.audit import Action
from app.models.editions import Edition
from app.models.jobs import Job
from app.models.runs import Run
from app.models.submissions import Submission
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.editions.manifest import write_manifest
from app.services.leaderboards import boards, entries, standings, statistics
from app.services.leaderboards.frozen import visible_edition, visible_editions
from app.services.leaderboards.schemas import EditionSummary
from app.services.references import store
from app.services.runs.plan import owed
from app.services.storage import blobs
from app.services.submissions import arrivals
from scoring.bundle.layout import sha256, write_bundle
from scoring.problems import counted


class Freeze(Input):
    reason: Note = Field("", description="Required for every edition after the first.")


def obstacles(visit: Visit) -> list[str]:
    """Why the ranking cannot be frozen now."""
    visit.require_organizer()
    session, challenge = visit.session, visit.challenge
    jobs = select(func.count()).select_from(Job).join(Submission).where(Job.challenge_id == challenge.id)
    pending = session.scalars(jobs.where(Job.due_at.is_not(None))).one() + arrivals.under_way(visit)
    failed = session.scalars(jobs.where(Job.state == "failed", entries.IN_PLAY)).one()
    runs = Counter(session.scalars(select(Run.state).where(owed(challenge))))
    checks = (
        ("blind" not in store.target(session, challenge).versions, "There is no blind reference."),
        (
            not challenge.is_closed(),
            "The challenge has not closed yet. To close it early, move its deadline.",
        ),
        (arrivals.may_be_unseen(visit), "The deadline has only just passed. Try again in ten seconds."),
        (pending, f"Scoring is still pending for {counted(pending, 'submission')}."),
        (failed, f"Scoring failed for {counted(failed, 'submission')}: retry or disqualify."),
        (runs["running"], f"Detectors are still running for {counted(runs['running'], 'submission')}."),
        (runs["failed"], f"The site could not run {counted(runs['failed'], 'detector')}: retry or cancel."),
    )
    return [message for applies, message in checks if applies]


def freeze(visit: Visit, reason: str) -> EditionSummary:
    """The challenge's lock is held, so no upload, ruling or revision can come between check and copy."""
    session, challenge, now = visit.session, visit.challenge, clock.now()
    if blocking := obstacles(visit):
        raise Conflict(f"The ranking cannot be frozen. {' '.join(blocking)}")
    number = len(visible_editions(visit)) + 1
    if number > 1 and not reason:
        raise Invalid.field("reason", "the ranking is frozen already, and a new edition needs a reason")
    placed = standings.ranked(session, challenge, "blind")
    keys = [entry.score_key for entry in placed]
    spread = statistics.compute(
        keys, statistics.packed_tallies(session, keys), store.live(session, challenge).rules
    )
    board = boards.assemble(visit, "blind", placed, spread)
    public_ranks = {entry.team_id: entry.rank for entry in standings.ranked(session, challenge, "public")}
    for row in board.rows:
        row.public_rank = public_ranks.get(row.team_id)
    board.board, board.edition = "final", number
    manifest = write_manifest(visit, board, reason, now)
    board.digest = sha256(manifest.encode())
    edition = Edition(
        challenge_id=challenge.id,
        number=number,
        digest=board.digest,
        reason=reason,
        manifest=manifest,
        board=board.model_dump(mode="json"),
        frozen_at=now,
    )
    session.add(edition)
    challenge.frozen = True
    audit.record(visit, Action.RANKING_FROZEN, reason, edition=number, digest=edition.digest)
    return summary(edition)


def publish(visit: Visit) -> EditionSummary:
    """Show the newest edition, and with it the blind scores, to everyone. There is no way back."""
    visit.require_organizer()
    if not visit.challenge.frozen:
        raise Conflict("Freeze the ranking before you publish it.")
    edition = visible_edition(visit)
    if edition.published_at is None:
        edition.published_at, visit.challenge.published = clock.now(), True
        audit.record(visit, Action.RANKING_PUBLISHED, edition=edition.number)
    return summary(edition)


def history(visit: Visit) -> list[EditionSummary]:
    return [summary(edition) for edition in visible_editions(visit)]


def bundle(visit: Visit, number: int | None, target: IO[bytes]) -> str:
    """Gives a name for the file."""
    visit.require_organizer()
    edition = visible_edition(visit, number)
    write_bundle(target, edition.manifest, lambda digest: blobs.load(visit.session, digest))
    return f"{visit.challenge.slug}-edition-{edition.number}.zip"


def summary(edition: Edition) -> EditionSummary:
    return EditionSummary(
        edition=edition.number,
        digest=edition.digest,
        reason=edition.reason,
        frozen_at=edition.frozen_at,
        published_at=edition.published_at,
    )
