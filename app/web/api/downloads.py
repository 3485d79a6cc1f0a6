from collections import defaultdict
from typing import Annotated

from anyio import Lock
from anyio.lowlevel import RunVar
from fastapi import APIRouter, Query
from fastapi.concurrency import run_in_threadpool

from app.core.values import Paged
from app.services.downloads import fetching, offering
from app.services.downloads.schemas import Checksum, Fetched, Folder, OfferedFiles, Offering, Withdrawal
from app.web.parameters import Number, Part, Slug, TokenHolder

router = APIRouter(prefix="/challenges/{slug}", tags=["Downloads"])
# Each path is compared with every offered name, so their number is limited.
Paths = Annotated[
    list[str] | None,
    Query(max_length=100, description="List only this file or folder. The parameter can be repeated."),
]
_HASHING: RunVar[defaultdict[int, Lock]] = RunVar("hashing")


@router.get("/downloads")
def list_downloads(caller: TokenHolder, slug: Slug, window: Part, path: Paths = None) -> OfferedFiles:
    """The files that the challenge offers. A participant must be admitted, and have accepted the terms."""
    with caller.reading(slug) as visit:
        return fetching.listing(visit, window, path or ())


@router.get("/downloads/{file}/checksum")
async def read_checksum(caller: TokenHolder, slug: Slug, file: Number) -> Checksum:
    """The file's SHA-256 and size. The first request for it waits while the site reads the whole file."""
    found = await run_in_threadpool(fetching.locate, caller, slug, file)
    size = found.status.st_size
    if known := fetching.known_hash(found.download, found.status):
        return Checksum(sha256=known, size=size)
    # Files take turns within each order of magnitude, so that none waits behind a much larger one.
    # Those who wait hold no thread.
    _HASHING.set(_HASHING.get(defaultdict(Lock)))
    async with _HASHING.get()[len(str(size))]:
        return await run_in_threadpool(fetching.checksum, caller, slug, file)


@router.get("/folder")
def read_folder(caller: TokenHolder, slug: Slug, window: Part) -> Folder:
    """What organizers have put in the challenge's folder on the server."""
    return offering.folder(caller, slug, window)


@router.post("/folder/offer", status_code=204)
def offer_files(caller: TokenHolder, slug: Slug, form: Offering) -> None:
    """Offer a file for download, or all the files that a folder holds now."""
    offering.offer(caller, slug, form)


@router.post("/folder/withdraw", status_code=204)
def withdraw_files(caller: TokenHolder, slug: Slug, form: Withdrawal) -> None:
    offering.withdraw(caller, slug, form)


@router.get("/fetches")
def list_fetches(caller: TokenHolder, slug: Slug, window: Part) -> Paged[Fetched]:
    """Who began to fetch which file; newest first."""
    with caller.reading(slug) as visit:
        return offering.fetches(visit, window)
