"""Rate limits that hold across server processes."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import case, delete, select, update
from sqlalchemy.orm import Session

from app.core import clock
from app.core.database import Database
from app.core.errors import TooMany
from app.models.accounts import Throttle
from app.models.base import upsert
from app.services.accounts.credentials import digest


@dataclass(frozen=True)
class Limit:
    what: str
    whose: str
    most: int
    window: timedelta = timedelta(hours=1)

    @property
    def key(self) -> str:
        return digest(f"{self.what}\n{self.whose}")


def spend(database: Database, *limits: Limit) -> None:
    """Count an attempt before it is made, so that simultaneous ones cannot all slip through."""
    now = clock.now()
    expired = Throttle.expires_at <= now
    with database.writing() as session:
        for limit in limits:
            row = upsert(session, Throttle).values(key=limit.key, attempts=1, expires_at=now + limit.window)
            counted = row.on_conflict_do_update(
                index_elements=["key"],
                set_={
                    "attempts": case((expired, 1), else_=Throttle.attempts + 1),
                    "expires_at": case((expired, row.excluded.expires_at), else_=Throttle.expires_at),
                },
            )
            attempts, until = session.execute(counted.returning(Throttle.attempts, Throttle.expires_at)).one()
            if attempts > limit.most:
                raise _too_many(limit, until)
        stale = select(Throttle.key).where(expired).with_for_update(skip_locked=True)
        session.execute(delete(Throttle).where(Throttle.key.in_(stale)))


def refund(database: Database, *limits: Limit) -> None:
    with database.writing() as session:
        for limit in limits:
            session.execute(
                update(Throttle).where(Throttle.key == limit.key).values(attempts=Throttle.attempts - 1)
            )


def require_unspent(session: Session, limit: Limit) -> None:
    row = session.get(Throttle, limit.key)
    if row and row.attempts >= limit.most and row.expires_at > clock.now():
        raise _too_many(limit, row.expires_at)


def _too_many(limit: Limit, until: datetime) -> TooMany:
    seconds = (until - clock.now()).total_seconds()
    return TooMany(f"Too many {limit.what}. Try again in {math.ceil(seconds / 60)} min.", retry_after=seconds)
