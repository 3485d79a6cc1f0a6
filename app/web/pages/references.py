from textwrap import shorten

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from app.core.values import Justified, SplitName, validated
from app.services.challenges import service as challenges
from app.services.challenges.schemas import ChallengeChanges
from app.services.references import service
from app.services.references.schemas import Push, Removal
from app.services.revisions import pushing
from app.web.browser import Page, SignedIn
from app.web.parameters import Number, Slug
from app.web.posting import Posted
from app.web.uploads import push_reference

router = APIRouter(prefix="/challenges/{slug}")
_LONGEST_MESSAGE = 600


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
    return await run_in_threadpool(_references, page, slug, push)


@router.post("/organize/sets")
def add_set(page: Posted, slug: Slug) -> Response:
    page.on_error(_references, slug)
    name = page.form.get("name", "").strip().lower()
    with page.caller.writing(slug) as visit:
        visit.require_organizer()
        challenges.update(
            visit, validated(ChallengeChanges, {"sets": {name: page.form.get("seen_as", "blind")}})
        )
    return page.redirect(
        f"/challenges/{slug}/organize/references?split={name}", f"Now upload the reference of {name}."
    )


@router.post("/organize/sets/{split}/remove")
def remove_set(page: Posted, slug: Slug, split: SplitName) -> Response:
    page.on_error(_references, slug)
    with page.caller.writing(slug) as visit:
        visit.require_organizer()
        challenges.update(visit, validated(ChallengeChanges, {"sets": {split: None}}))
    return page.redirect(f"/challenges/{slug}/organize/references", f"The data set {split} is removed.")


@router.post("/organize/references/{split}/{version}/restore")
def restore_reference(page: Posted, slug: Slug, split: SplitName, version: Number) -> Response:
    page.on_error(_references, slug)
    with page.caller.writing(slug) as visit:
        push = pushing.restore(visit, split, version, page.parse(Justified).reason)
    outcome = "has that content already"
    if push.changed:
        outcome = f"is now version {push.version}, which restores version {version}"
    # A cookie holds little, and the console repeats the warnings that last.
    told = " ".join([f"The {split} reference {outcome}.", *push.warnings])
    return page.redirect(f"/challenges/{slug}/organize/references", shorten(told, _LONGEST_MESSAGE))


@router.post("/organize/references/{split}/{version}/remove")
def remove_reference(page: Posted, slug: Slug, split: SplitName, version: Number) -> Response:
    page.on_error(_references, slug)
    with page.caller.writing(slug) as visit:
        pushing.remove(visit, split, page.parse(Removal, version=version))
    return page.redirect(
        f"/challenges/{slug}/organize/references",
        f"The {split} reference is removed. You can restore it below.",
    )
