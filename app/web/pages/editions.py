from fastapi import APIRouter, Response

from app.core.errors import Invalid
from app.services.editions import service
from app.services.leaderboards import boards
from app.web.browser import Page, Posted, SignedIn
from app.web.downloads import stream
from app.web.parameters import OptionalNumber, Slug

router = APIRouter(prefix="/challenges/{slug}/organize")


@router.get("/freeze")
def freeze_page(page: SignedIn, slug: Slug) -> Response:
    with page.caller.reading(slug) as visit:
        obstacles, editions = service.obstacles(visit), service.history(visit)
    board = boards.board(page.caller, slug, "blind")
    with page.caller.reading(slug) as visit:
        return page.render("organize/freeze.html", visit, obstacles=obstacles, editions=editions, board=board)


@router.post("/freeze")
def freeze(page: Posted, slug: Slug) -> Response:
    page.on_error(freeze_page, slug)
    _require_confirmation(page)
    with page.caller.writing(slug) as visit:
        number = service.freeze(visit, page.parse(service.Freeze).reason).edition
    return page.redirect(
        f"/challenges/{slug}/organize/freeze", f"Edition {number} is frozen. Only organizers see it so far."
    )


@router.post("/publish")
def publish(page: Posted, slug: Slug) -> Response:
    page.on_error(freeze_page, slug)
    _require_confirmation(page)
    with page.caller.writing(slug) as visit:
        service.publish(visit)
    return page.redirect(f"/challenges/{slug}/leaderboards/final", "The final ranking is published.")


@router.get("/bundle")
def download_bundle(page: SignedIn, slug: Slug, edition: OptionalNumber = None) -> Response:
    with page.caller.reading(slug) as visit:
        return stream(*service.bundle(visit, edition), "application/zip")


def _require_confirmation(page: Page) -> None:
    if not page.form.get("confirm"):
        raise Invalid.field("confirm", "tick the box to confirm")
