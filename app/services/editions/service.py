"""Freeze the blind board, publish it, and hand out its bundle."""

from typing import IO

from pydantic import Field

from app.core import clock
from app.core.errors import Conflict, Invalid
from app.core.values import Input, Note
from app.models.audit import Action
from app.models.editions import Edition
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.editions.manifest import write_manifest
from app.services.editions.readiness import readiness
from app.services.leaderboards import boards, intervals, standings
from app.services.leaderboards.frozen import visible_edition, visible_editions
from app.services.leaderboards.schemas import EditionSummary
from app.services.news import automatic as news
from app.services.references import store
from app.services.storage import blobs
from scoring.bundle.layout import sha256, write_bundle


class Meant(Input):
    edition: int | None = Field(
        None,
        description="The number of the edition that you mean to freeze or publish. If the site would act on "
        "another, it answers 409.",
    )


class Freeze(Meant):
    reason: Note = Field(
        "", description="Why the ranking is frozen. It is required for every edition after the first."
    )


class Frozen(EditionSummary):
    warnings: list[str] = Field(description="What may make this ranking wrong.")


def freeze(visit: Visit, form: Freeze) -> Frozen:
    """The challenge's lock is held, so no upload, ruling or revision can come between check and copy."""
    session, challenge, now = visit.session, visit.challenge, clock.now()
    ready, reason = readiness(visit), form.reason
    number = ready.edition
    if form.edition not in (None, number):
        raise Conflict(f"Nothing was frozen: the next edition is number {number}, and not {form.edition}.")
    if ready.obstacles:
        raise Conflict(f"The ranking cannot be frozen. {' '.join(ready.obstacles)}")
    if number > 1 and not reason:
        raise Invalid.field("reason", "the ranking is frozen already, and a new edition needs a reason")
    placed = standings.ranked(session, challenge, "blind")
    keys = [entry.score_key for entry in placed]
    tallies = intervals.packed_tallies(session, keys)
    rules = store.live(session, challenge).rules
    spread = intervals.compute(keys, tallies, rules, standings.unranked_positions(placed))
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
    return Frozen(**dict(summary(edition)), warnings=ready.warnings)


def publish(visit: Visit, form: Meant) -> EditionSummary:
    """Show the newest edition, and with it the blind scores, to everyone. There is no way back."""
    visit.require_organizer()
    if not visit.challenge.frozen:
        raise Conflict("Freeze the ranking before you publish it.")
    edition = visible_edition(visit)
    if form.edition not in (None, edition.number):
        raise Conflict(
            f"Nothing was published: the newest edition is number {edition.number}, and not {form.edition}. "
            "Look at it before you publish it."
        )
    if edition.published_at is None:
        edition.published_at, visit.challenge.published = clock.now(), True
        audit.record(visit, Action.RANKING_PUBLISHED, edition=edition.number)
        news.of_publishing(visit, edition)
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
