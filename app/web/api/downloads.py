from anyio import Lock
from anyio.lowlevel import RunVar
from fastapi import APIRouter
from fastapi.concurrency import run_in_threadpool

from app.core.values import Paged
from app.services.downloads import fetching, offering
from app.services.downloads.schemas import Checksum, Choice, Fetched, Folder, OfferedFile, Offering
from app.web.parameters import Number, Part, Slug, TokenHolder

router = APIRouter(prefix="/challenges/{slug}", tags=["Downloads"])
_HASHING: RunVar[Lock] = RunVar("hashing")


@router.get("/downloads")
def list_downloads(caller: TokenHolder, slug: Slug, window: Part) -> Paged[OfferedFile]:
    """For participants who are admitted and have accepted the terms."""
    with caller.reading(slug) as visit:
        return fetching.listing(visit, window)


@router.get("/downloads/{file}/checksum")
async def read_checksum(caller: TokenHolder, slug: Slug, file: Number) -> Checksum:
    """The first to ask waits while the file is read."""
    if known := (await run_in_threadpool(fetching.locate, caller, slug, file)).checksum:
        return known
    # One file at a time, and those who wait hold no thread.
    _HASHING.set(_HASHING.get(Lock()))
    async with _HASHING.get():
        return await run_in_threadpool(fetching.checksum, caller, slug, file)


@router.get("/folder")
def read_folder(caller: TokenHolder, slug: Slug, window: Part) -> Folder:
    """What organizers have put in the challenge's folder on the server."""
    with caller.reading(slug) as visit:
        return offering.folder(visit, window)


@router.post("/folder/offer", status_code=204)
def offer_files(caller: TokenHolder, slug: Slug, form: Offering) -> None:
    """Of a folder, the files that are in it now."""
    with caller.writing(slug) as visit:
        offering.offer(visit, form)


@router.post("/folder/withdraw", status_code=204)
def withdraw_files(caller: TokenHolder, slug: Slug, form: Choice) -> None:
    with caller.writing(slug) as visit:
        offering.withdraw(visit, form)


@router.get("/fetches")
def list_fetches(caller: TokenHolder, slug: Slug, window: Part) -> Paged[Fetched]:
    """Who began to fetch which file; newest first."""
    with caller.reading(slug) as visit:
        return offering.fetches(visit, window)
