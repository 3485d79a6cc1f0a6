"""Read a challenge's news, and write, edit and remove its posts."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import bindparam, func, select

from app.core import clock
from app.core.errors import NotFound
from app.core.values import Paged, Window
from app.models.audit import Action, AuditEvent
from app.models.news import Post
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.news import outbox
from app.services.news.schemas import NewPost, NewsItem, PostChanges

_NEWEST_FIRST = select(Post).where(Post.challenge_id == bindparam("challenge")).order_by(Post.id.desc())
# Nearly every page asks this, and building a query costs more than running it.
_LATEST = _NEWEST_FIRST.limit(1)
_REMOVALS_SHOWN = 10


def listing(visit: Visit, window: Window) -> Paged[NewsItem]:
    """The posts, newest first."""
    session, number = visit.session, visit.challenge.id
    posts = session.scalars(_NEWEST_FIRST.limit(window.limit).offset(window.offset), {"challenge": number})
    total = select(func.count()).where(Post.challenge_id == number)
    return window.holding(_items(visit, posts.all()), session.scalars(total).one())


def latest(visit: Visit) -> Post | None:
    return visit.session.scalar(_LATEST, {"challenge": visit.challenge.id})


def write(visit: Visit, form: NewPost) -> NewsItem:
    visit.require_organizer()
    post = Post(challenge_id=visit.challenge.id, title=form.title, text=form.text)
    visit.session.add(post)
    visit.session.flush()
    mailed = {"mailed_to": outbox.queue_post(visit, post)} if form.mail else {}
    audit.record(visit, Action.NEWS_POSTED, "", post=post.id, title=post.title, text=post.text, **mailed)
    return _items(visit, [post])[0]


def edit(visit: Visit, number: int, form: PostChanges) -> NewsItem:
    post = _to_change(visit, number)
    changes: dict[str, object] = {}
    for name, value in form.model_dump(exclude_unset=True, exclude={"mail"}).items():
        if value != getattr(post, name):
            changes[name] = {"from": getattr(post, name), "to": value}
            setattr(post, name, value)
            post.edited_at = clock.now()
    if form.mail and (count := outbox.queue_post(visit, post)):
        changes["mailed_to"] = count
    if changes:
        audit.record(visit, Action.NEWS_EDITED, "", post=post.id, **changes)
    return _items(visit, [post])[0]


def remove(visit: Visit, number: int) -> None:
    """Mail that still waits goes with the post. Its words stay in the audit."""
    post = _to_change(visit, number)
    audit.record(visit, Action.NEWS_REMOVED, post=post.id, title=post.title, text=post.text)
    visit.session.delete(post)


def last_removed(visit: Visit) -> list[dict[str, Any]]:
    """The title and text of each of the posts that were removed last, so that they can be posted again."""
    visit.require_organizer()
    removals = select(AuditEvent.details).filter_by(
        challenge_id=visit.challenge.id, action=Action.NEWS_REMOVED.value
    )
    return list(visit.session.scalars(removals.order_by(AuditEvent.id.desc()).limit(_REMOVALS_SHOWN)))


def _to_change(visit: Visit, number: int) -> Post:
    visit.require_organizer()
    post = visit.session.get(Post, number)
    if post is None or post.challenge_id != visit.challenge.id:
        raise NotFound(f"This challenge has no post {number}. It may have been removed.")
    return post


def _items(visit: Visit, posts: Sequence[Post]) -> list[NewsItem]:
    items = [NewsItem.model_validate(post) for post in posts]
    mailings = outbox.mailings(visit, [item.id for item in items])
    for item in items:
        item.mailing = mailings.get(item.id)
    return items
