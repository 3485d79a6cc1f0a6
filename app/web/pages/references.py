from fastapi import APIRouter, Response

from app.core.values import Justified, Split
from app.services.references import service
from app.services.references.schemas import Push
from app.services.revisions import pushing
from app.web.browser import AnyPage, Page, Posted, SignedIn
from app.web.downloads import download
from app.web.parameters import Number, Slug
from app.web.submitting import push_reference
from app.web.uploads import in_thread

router = APIRouter(prefix="/challenges/{slug}")


def _references(page: Page, slug: str, push: Push | None = None) -> Response:
    with page.caller.reading(slug) as visit:
        return page.render("organize/references.html", visit, versions=service.history(visit), push=push)


@router.get("/organize/references")
def references_page(page: SignedIn, slug: Slug) -> Response:
    return _references(page, slug)


@router.post("/organize/references")
async def upload_reference(page: SignedIn, slug: Slug) -> Response:
    page.on_error(_references, slug)
    push = await push_reference(page.request, page.caller, slug, page.accept)
    return await in_thread(_references, page, slug, push)


@router.post("/organize/references/{split}/{version}/restore")
def restore_reference(page: Posted, slug: Slug, split: Split, version: Number) -> Response:
    page.on_error(_references, slug)
    with page.caller.writing(slug) as visit:
        push = pushing.restore(visit, split, version, page.parse(Justified).reason)
    return _references(page, slug, push)


@router.get("/organize/references/{split}/{version}/file")
def download_reference(page: SignedIn, slug: Slug, split: Split, version: Number) -> Response:
    with page.caller.reading(slug) as visit:
        return download(service.original_file(visit, split, version))


@router.get("/labels/{split}")
def download_labels(page: AnyPage, slug: Slug, split: Split) -> Response:
    with page.caller.reading(slug) as visit:
        return download(service.released_labels(visit, split), "text/plain")
