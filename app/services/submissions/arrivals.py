"""Uploads that began in time and are not stored yet. A freeze waits for those really under way.

An upload is known in two ways, one after the other. From its first byte it is in this process's memory,
which waits for no thread, connection or lock, and costs a stranger's request no write. Once admitted it
is a row of `arrivals`, which every process sees, and whose lease runs out if its server dies.
"""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import delete, func, select, true, update
from sqlalchemy.orm import Session

from app.core import clock
from app.core.database import OUTAGES
from app.models.challenges import Challenge
from app.models.submissions import Arrival
from app.models.teams import Team
from app.services.access import Visit
from app.services.site import Site
from app.services.teams.periods import Period, period_at

# How long after the deadline an upload that began before it may still be sending.
GRACE = timedelta(minutes=1)
LEASE = timedelta(seconds=45)
_ADMISSION = timedelta(seconds=10)
_unadmitted: set["UploadUnderWay"] = set()


@dataclass(eq=False)
class UploadUnderWay:
    """One request's upload. Enter it as the request arrives, before anything that could make it wait."""

    site: Site
    slug: str
    began_at: datetime
    # Its row's id, once it has been admitted as in time.
    arrival: str | None = None
    is_whole: bool = False

    def __enter__(self) -> "UploadUnderWay":
        _unadmitted.add(self)
        return self

    def __exit__(self, *_: object) -> None:
        _unadmitted.discard(self)

    def hand_over(self, arrival: str | None) -> None:
        """Leave memory for the row that `note` has made. With None, no freeze waits for this request."""
        self.arrival = arrival
        _unadmitted.discard(self)

    def renew(self) -> None:
        if self.arrival:
            with suppress(*OUTAGES), self.site.database.writing() as session:
                row = update(Arrival).filter_by(id=self.arrival)
                session.execute(row.values(seen_at=clock.now(), is_whole=self.is_whole))

    def give_up(self) -> None:
        if self.arrival:
            with suppress(*OUTAGES), self.site.database.writing() as session:
                settle(session, self.arrival)


def is_past_grace(challenge: Challenge, team: Team | None, at: datetime) -> bool:
    return period_at(challenge, team, at - GRACE) is Period.CLOSED


def note(session: Session, challenge_id: int, at: datetime) -> str:
    """Add the row of an admitted upload that began `at` that time, and give the row's id."""
    arrival = Arrival(id=secrets.token_hex(8), challenge_id=challenge_id, received_at=at, seen_at=clock.now())
    session.add(arrival)
    return arrival.id


def settle(session: Session, arrival: str | None) -> None:
    """Delete an upload's row. Do it in the transaction that stores the upload, to leave a freeze no gap."""
    session.execute(delete(Arrival).filter_by(id=arrival))


def may_be_unseen(visit: Visit) -> bool:
    """Whether another process may still be admitting an upload in time, which in a rush takes seconds."""
    last, now = _last_to_close(visit), clock.now()
    was_late, is_late = (period_at(visit.challenge, last, at).is_late for at in (now - _ADMISSION, now))
    return visit.site.has_other_processes and is_late and not was_late


def under_way(visit: Visit) -> int:
    """How many uploads to the contest are not stored yet and may still count."""
    challenge = visit.challenge
    now = clock.now()
    # Memory is read first, so that an upload that moves to the table meanwhile is not missed in both.
    ours = [each for each in _unadmitted.copy() if each.site is visit.site and each.slug == challenge.slug]
    last = _last_to_close(visit)
    unadmitted = sum(not period_at(challenge, last, each.began_at).is_late for each in ours)
    alive = (Arrival.challenge_id == challenge.id) & (Arrival.seen_at > now - LEASE)
    can_count = Arrival.is_whole if period_at(challenge, last, now - GRACE).is_late else true()
    return unadmitted + visit.session.scalars(select(func.count()).where(alive, can_count)).one()


def _last_to_close(visit: Visit) -> Team | None:
    """The team whose extension ends last. An upload under way does not say whose it is."""
    extended = select(Team).where(Team.challenge_id == visit.challenge.id, Team.extra_until.is_not(None))
    return visit.session.scalar(extended.order_by(Team.extra_until.desc()).limit(1))
