"""Remember which forms were sent, so that a double click or a reload carries none out twice."""

from sqlalchemy import delete, select, update

from app.core import clock
from app.models.accounts import SentForm
from app.models.base import upsert
from app.services.accounts.credentials import LIFETIMES
from app.services.site import Site


def claim(site: Site, key: str) -> SentForm | None:
    """`None` for the first to send this form, who is to carry it out. Others get what is known of that."""
    with site.database.writing() as session:
        # By then the session that could send it again has ended.
        old = select(SentForm.key).where(SentForm.created_at < clock.now() - LIFETIMES["session"])
        session.execute(delete(SentForm).where(SentForm.key.in_(old.with_for_update(skip_locked=True))))
        fresh = upsert(session, SentForm).values(key=key).on_conflict_do_nothing().returning(SentForm.key)
        return None if session.scalar(fresh) else session.get(SentForm, key) or SentForm(key=key)


def finish(site: Site, key: str, led_to: str) -> None:
    with site.database.writing() as session:
        session.execute(update(SentForm).filter_by(key=key).values(led_to=led_to))


def release(site: Site, key: str) -> None:
    """It was refused and changed nothing, so it may be sent again."""
    with site.database.writing() as session:
        session.execute(delete(SentForm).filter_by(key=key))
