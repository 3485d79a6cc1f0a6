import hashlib

from fastapi import APIRouter, Response

from app.core.errors import Conflict, Invalid
from app.core.values import Window
from app.services.access import Visit
from app.services.editions import service
from app.services.editions.readiness import readiness
from app.services.leaderboards import boards
from app.services.submissions.copies import copies
from app.services.submissions.missing_cards import missing_cards
from app.web.browser import Page, SignedIn
from app.web.parameters import Slug
from app.web.posting import Posted

router = APIRouter(prefix="/challenges/{slug}/organize")


@router.get("/freeze")
def freeze_page(page: SignedIn, slug: Slug) -> Response:
    with page.caller.reading(slug) as visit:
        ready, editions = readiness(visit), service.history(visit)
    board = boards.board(page.caller, slug, "blind", Window(limit=3))
    with page.caller.reading(slug) as visit:
        return page.render(
            "organize/freeze.html",
            visit,
            ready=ready,
            warnings_digest=_digest(ready.warnings),
            editions=editions,
            board=board,
            copies=copies(visit),
            missing_cards=missing_cards(visit),
        )


@router.post("/freeze")
def freeze(page: Posted, slug: Slug) -> Response:
    page.on_error(freeze_page, slug)
    with page.caller.writing(slug) as visit:
        _require_confirmation(page, visit)
        frozen = service.freeze(visit, page.parse(service.Freeze))
        # Refusing here rolls the edition back.
        if frozen.warnings and page.form.get("despite") != _digest(frozen.warnings):
            raise Conflict(
                "Nothing was frozen: there are warnings that you have not confirmed. Read them below."
            )
    return page.redirect(
        f"/challenges/{slug}/organize/freeze",
        f"Edition {frozen.edition} is frozen. Only organizers see it so far.",
    )


@router.post("/publish")
def publish(page: Posted, slug: Slug) -> Response:
    page.on_error(freeze_page, slug)
    with page.caller.writing(slug) as visit:
        _require_confirmation(page, visit)
        service.publish(visit, page.parse(service.Meant))
        message = "The final ranking is published."
        if visit.challenge.draft:
            message += " This is a draft, so only its organizers see it."
    return page.redirect(f"/challenges/{slug}/leaderboards/final", message)


def _digest(warnings: list[str]) -> str:
    return hashlib.sha256("\n".join(warnings).encode()).hexdigest()[:16]


def _require_confirmation(page: Page, visit: Visit) -> None:
    visit.require_organizer()
    if not page.form.get("confirm"):
        raise Invalid.field("confirm", "tick the box to confirm")
    if page.form.get("rehearsal") and not visit.challenge.draft:
        raise Conflict("Nothing was done: you confirmed a rehearsal, but this is no longer a draft.")
