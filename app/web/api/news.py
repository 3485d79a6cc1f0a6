from fastapi import APIRouter

from app.core.values import Paged
from app.services.news import service
from app.services.news.schemas import NewsItem
from app.web.parameters import Anyone, Part, Slug

router = APIRouter(prefix="/challenges/{slug}/news", tags=["News"])


@router.get("")
def list_news(caller: Anyone, slug: Slug, window: Part) -> Paged[NewsItem]:
    """Newest first."""
    with caller.reading(slug) as visit:
        return service.listing(visit, window)
