from fastapi import APIRouter, Response

from app.core.errors import Invalid
from app.core.values import Window
from app.services.editions import service
from app.services.leaderboards import boards
from app.services.submissions.copies import copies
from app.web.browser import Page, Posted, SignedIn
from app.web.downloads import zip_download
from app.web.parameters import OptionalNumber, Slug

router = APIRouter(prefix="/challenges/{slug}/organize")


@router.get("/freeze")
def freeze_page(page: SignedIn, slug: Slug) -> Response:
    with page.caller.reading(slug) as visit:
        obstacles, editions = service.obstacles(visit), service.history(visit)
    board = boards.board(page.caller, slug, "blind", Window(limit=3))
    with page.caller.reading(slug) as visit:
        return page.render(
            "organize/freeze.html",
            visit,
            obstacles=obstacles,
            editions=editions,
            board=board,
            copies=copies(visit),
        )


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
        return zip_download(lambda file: service.bundle(visit, edition, file))


def _require_confirmation(page: Page) -> None:
    if not page.form.get("confirm"):
        raise Invalid.field("confirm", "tick the box to confirm")
