from fastapi import APIRouter, Response

from app.core.values import Window
from app.services.news import outbox, service
from app.services.news.schemas import NewPost, PostChanges
from app.web.browser import AnyPage, SignedIn
from app.web.parameters import Number, Offset, Slug
from app.web.posting import Posted

router = APIRouter(prefix="/challenges/{slug}")
_POSTS = 20


@router.get("/news")
def news_page(page: AnyPage, slug: Slug, offset: Offset = 0) -> Response:
    window = Window(limit=_POSTS, offset=offset)
    with page.caller.reading(slug) as visit:
        return page.render("news/posts.html", visit, posts=service.listing(visit, window), window=window)


@router.get("/organize/news")
def news_console(page: SignedIn, slug: Slug, offset: Offset = 0) -> Response:
    window = Window(limit=_POSTS, offset=offset)
    with page.caller.reading(slug) as visit:
        return page.render(
            "news/console.html",
            visit,
            recipients=outbox.count_recipients(visit),
            posts=service.listing(visit, window),
            removed=service.last_removed(visit),
            window=window,
        )


@router.post("/organize/news")
def post_news(page: Posted, slug: Slug) -> Response:
    page.on_error(news_console, slug)
    with page.caller.writing(slug) as visit:
        service.write(visit, page.parse(NewPost))
    return page.redirect(f"/challenges/{slug}/organize/news", "The news is posted.")


@router.post("/organize/news/{post}")
def edit_news(page: Posted, slug: Slug, post: Number, offset: Offset = 0) -> Response:
    page.on_error(news_console, slug, offset)
    # A field that was emptied is a change too.
    words = {name: page.form[name] for name in ("title", "text") if name in page.form}
    with page.caller.writing(slug) as visit:
        service.edit(visit, post, page.parse(PostChanges, **words))
    return page.redirect(f"/challenges/{slug}/organize/news?offset={offset}", "The post is saved.")


@router.post("/organize/news/{post}/remove")
def remove_news(page: Posted, slug: Slug, post: Number) -> Response:
    page.on_error(news_console, slug)
    with page.caller.writing(slug) as visit:
        service.remove(visit, post)
    return page.redirect(
        f"/challenges/{slug}/organize/news", "The post is removed. To undo that, see Removed posts below."
    )
