from typing import Annotated

from fastapi import APIRouter, Query, Request

from app.core.values import Justified, Paged, SplitName, Window
from app.services.references import service
from app.services.references.schemas import Push, RecordingList, ReferenceOptions, Removal, Version
from app.services.revisions import pushing
from app.web.parameters import Anyone, Number, Offset, Part, Slug, TokenHolder
from app.web.uploads import multipart_body, push_reference

router = APIRouter(prefix="/challenges/{slug}", tags=["References"])


@router.post(
    "/references",
    status_code=201,
    openapi_extra=multipart_body(
        ReferenceOptions,
        recordings="If `file` lists only seizures: a recording list, or a zip of EDFs, that gives the "
        "recordings and their durations.",
    ),
)
async def upload_reference(request: Request, caller: TokenHolder, slug: Slug) -> Push:
    """Upload a split's reference, which is its true labels.

    New content becomes the split's next version, and every submission is scored again. Nothing is stored in a
    dry run, or when `changed` is false.
    """
    return await push_reference(request, caller, slug)


@router.get("/references")
def list_references(caller: TokenHolder, slug: Slug, window: Part) -> Paged[Version]:
    with caller.reading(slug) as visit:
        return window.of(service.history(visit))


@router.delete("/references/{split}", status_code=204)
def remove_reference(
    caller: TokenHolder, slug: Slug, split: SplitName, form: Annotated[Removal, Query()]
) -> None:
    """Take a reference out of use. Its versions stay in the history, and can be restored.

    A split's reference can be removed until the freeze, and a further data set's at any time.
    """
    with caller.writing(slug) as visit:
        pushing.remove(visit, split, form)


@router.post("/references/{split}/{version}/restore")
def restore_reference(
    caller: TokenHolder, slug: Slug, split: SplitName, version: Number, form: Justified
) -> Push:
    """Restore an earlier version of a reference. Its content becomes the split's next version."""
    with caller.writing(slug) as visit:
        return pushing.restore(visit, split, version, form.reason)


@router.get("/recordings")
def list_recordings(
    caller: Anyone, slug: Slug, limit: Annotated[int, Query(ge=1, le=10_000)] = 10_000, offset: Offset = 0
) -> RecordingList:
    with caller.reading(slug) as visit:
        return service.recordings(visit, Window(limit=limit, offset=offset))
