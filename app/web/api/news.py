from fastapi import APIRouter

from app.core.values import Paged
from app.services.news import service
from app.services.news.schemas import NewPost, NewsItem, PostChanges
from app.web.parameters import Anyone, Number, Part, Slug, TokenHolder

router = APIRouter(prefix="/challenges/{slug}/news", tags=["News"])


@router.get("")
def list_news(caller: Anyone, slug: Slug, window: Part) -> Paged[NewsItem]:
    """The challenge's news posts, newest first."""
    with caller.reading(slug) as visit:
        return service.listing(visit, window)


@router.post("", status_code=201)
def post_news(caller: TokenHolder, slug: Slug, form: NewPost) -> NewsItem:
    """For organizers: post news. Any mail is queued, and goes out in the background."""
    with caller.writing(slug) as visit:
        return service.write(visit, form)


@router.patch("/{post}")
def edit_news(caller: TokenHolder, slug: Slug, post: Number, form: PostChanges) -> NewsItem:
    """Edit a post. Mail that is still queued goes out with the new text. No one is sent a post twice."""
    with caller.writing(slug) as visit:
        return service.edit(visit, post, form)


@router.delete("/{post}", status_code=204)
def remove_news(caller: TokenHolder, slug: Slug, post: Number) -> None:
    """Remove a post. Mail that is still queued is not sent. The post's text stays in the audit log."""
    with caller.writing(slug) as visit:
        service.remove(visit, post)
