"""A challenge's news."""

from sqlalchemy import func, select

from app.core.values import Paged, Window
from app.models.news import Post
from app.services.access import Visit
from app.services.news.schemas import NewsItem


def listing(visit: Visit, window: Window) -> Paged[NewsItem]:
    """The posts, newest first."""
    ours = Post.challenge_id == visit.challenge.id
    query = select(Post).where(ours).order_by(Post.id.desc()).limit(window.limit).offset(window.offset)
    items = [NewsItem.model_validate(post) for post in visit.session.scalars(query)]
    return window.holding(items, visit.session.scalars(select(func.count()).where(ours)).one())
