"""Find the editions that a caller may see."""

from sqlalchemy import select

from app.core.errors import NotFound
from app.models.editions import Edition
from app.services.access import Visit


def visible_editions(visit: Visit) -> list[Edition]:
    """Newest first. A correction stays with the organizers until it too is published."""
    visit.require_scores("blind")
    query = select(Edition).where(Edition.challenge_id == visit.challenge.id).order_by(Edition.number.desc())
    return [edition for edition in visit.session.scalars(query) if edition.published_at or visit.is_organizer]


def visible_edition(visit: Visit, number: int | None = None) -> Edition:
    for edition in visible_editions(visit):
        if number in (None, edition.number):
            return edition
    raise NotFound(
        "The ranking has not been frozen yet." if number is None else f"There is no edition {number}."
    )
