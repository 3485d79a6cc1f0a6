from fastapi import APIRouter, Response

from app.core.values import Window
from app.services.downloads import fetching, offering
from app.services.downloads.schemas import Offering, Withdrawal
from app.web.browser import SignedIn
from app.web.parameters import Offset, Slug
from app.web.posting import Posted

router = APIRouter(prefix="/challenges/{slug}")


@router.get("/downloads")
def downloads_page(page: SignedIn, slug: Slug, offset: Offset = 0) -> Response:
    window = Window(offset=offset)
    with page.caller.reading(slug) as visit:
        files = None if fetching.refusal(visit) else fetching.listing(visit, window)
        return page.render(
            "downloads/files.html", visit, files=files, refusal=fetching.refusal(visit), window=window
        )


@router.get("/organize/downloads")
def folder_page(page: SignedIn, slug: Slug, offset: Offset = 0) -> Response:
    window = Window(offset=offset)
    folder = offering.folder(page.caller, slug, window)
    with page.caller.reading(slug) as visit:
        return page.render("downloads/folder.html", visit, folder=folder, window=window)


@router.post("/organize/downloads/offer")
def offer_files(page: Posted, slug: Slug) -> Response:
    page.on_error(folder_page, slug)
    offering.offer(page.caller, slug, page.parse(Offering, ask_first=True))
    notice = "Admitted participants can now fetch the files that you chose."
    return page.redirect(f"/challenges/{slug}/organize/downloads", notice)


@router.post("/organize/downloads/withdraw")
def withdraw_files(page: Posted, slug: Slug) -> Response:
    page.on_error(folder_page, slug)
    offering.withdraw(page.caller, slug, page.parse(Withdrawal))
    notice = "The files that you chose are no longer offered."
    return page.redirect(f"/challenges/{slug}/organize/downloads", notice)


@router.get("/organize/fetches")
def fetches_page(page: SignedIn, slug: Slug, offset: Offset = 0) -> Response:
    window = Window(offset=offset)
    with page.caller.reading(slug) as visit:
        return page.render(
            "downloads/fetches.html", visit, fetches=offering.fetches(visit, window), window=window
        )
