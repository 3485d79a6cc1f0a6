"""Uploads that began in time and are not stored yet. A freeze waits for those really under way."""

import secrets
from contextlib import suppress
from datetime import datetime, timedelta

from sqlalchemy import delete, func, select, true, update
from sqlalchemy.orm import Session

from app.core import clock
from app.core.database import OUTAGES
from app.models.challenges import Challenge
from app.models.submissions import Arrival
from app.services.access import Visit
from app.services.site import Site

# How long after the deadline an upload that began before it may still be sending.
GRACE = timedelta(minutes=1)
LEASE = timedelta(seconds=45)
_ADMISSION = timedelta(seconds=10)


def is_past_grace(challenge: Challenge, at: datetime) -> bool:
    return challenge.is_closed(at - GRACE)


def note(session: Session, challenge_id: int, at: datetime) -> str:
    arrival = Arrival(id=secrets.token_hex(8), challenge_id=challenge_id, received_at=at, seen_at=clock.now())
    session.add(arrival)
    return arrival.id


def renew(site: Site, arrival: str, *, is_whole: bool) -> None:
    with suppress(*OUTAGES), site.database.writing() as session:
        session.execute(update(Arrival).filter_by(id=arrival).values(seen_at=clock.now(), is_whole=is_whole))


def settle(session: Session, arrival: str) -> None:
    session.execute(delete(Arrival).filter_by(id=arrival))


def give_up(site: Site, arrival: str) -> None:
    with suppress(*OUTAGES), site.database.writing() as session:
        settle(session, arrival)


def may_be_unseen(visit: Visit) -> bool:
    """Another process's upload is known here only once it is admitted, which in a rush takes seconds."""
    is_just_closed = visit.challenge.is_closed() and not visit.challenge.is_closed(clock.now() - _ADMISSION)
    return visit.site.has_other_processes and is_just_closed


def under_way(visit: Visit) -> int:
    challenge, now = visit.challenge, clock.now()
    alive = (Arrival.challenge_id == challenge.id) & (Arrival.seen_at > now - LEASE)
    can_count = Arrival.is_whole if is_past_grace(challenge, now) else true()
    noted = visit.session.scalars(select(func.count()).where(alive, can_count)).one()
    unadmitted_uploads = list(visit.site.unadmitted_uploads.values())
    return noted + sum(
        slug == challenge.slug and not challenge.is_closed(at) for slug, at in unadmitted_uploads
    )
