from datetime import datetime
from typing import Any

from pydantic_core import to_jsonable_python
from sqlalchemy import func, select

from app.core.values import Output, Paged, Window
from app.models.accounts import User
from app.models.audit import Action, AuditEvent
from app.services.access import Visit


class AuditEntry(Output):
    at: datetime
    who: str
    email: str
    action: Action
    details: dict[str, Any]
    reason: str


def record(visit: Visit, action: Action, reason: str = "", **details: object) -> None:
    """Joins the action's own transaction, so that neither stands without the other."""
    visit.session.add(
        AuditEvent(
            challenge_id=visit.challenge.id,
            user_id=visit.require_organizer().id,
            action=action.value,
            details=to_jsonable_python(details),
            reason=reason,
        )
    )


def entries(visit: Visit, window: Window) -> Paged[AuditEntry]:
    visit.require_organizer()
    ours = AuditEvent.challenge_id == visit.challenge.id
    query = select(AuditEvent, User).join(User).where(ours).order_by(AuditEvent.id.desc())
    events = visit.session.execute(query.limit(window.limit).offset(window.offset)).all()
    named = User.id.in_([event.details["person"] for event, _ in events if "person" in event.details])
    addresses = dict(visit.session.execute(select(User.id, User.email).where(named)).all())
    items = [
        AuditEntry(
            at=event.created_at,
            who=user.name,
            email=user.email,
            action=Action(event.action),
            details={
                name: addresses[value] if name == "person" else value for name, value in event.details.items()
            },
            reason=event.reason,
        )
        for event, user in events
    ]
    return window.holding(items, visit.session.scalars(select(func.count()).where(ours)).one())
