"""From a request's first byte to a stored submission or reference, for the page and REST alike."""

import asyncio
from collections.abc import AsyncIterator

from fastapi import Depends, Request

from app.services.access import Caller
from app.services.references.schemas import Push, ReferenceOptions
from app.services.revisions import pushing
from app.services.submissions import arrivals, intake
from app.services.submissions.schemas import BaselineOptions, Receipt, UploadOptions
from app.web.parameters import ARRIVED_AT, site_of
from app.web.uploads import Accept, in_thread, receive

_RENEW_SECONDS = arrivals.LEASE.total_seconds() / 3


async def _note_arrival(request: Request) -> AsyncIterator[None]:
    """In a rush, a freeze could otherwise overtake an upload that is still waiting to be admitted."""
    unadmitted = site_of(request).unadmitted_uploads
    unadmitted[id(request.scope)] = request.path_params["slug"], request.scope[ARRIVED_AT]
    try:
        yield
    finally:
        unadmitted.pop(id(request.scope), None)


NOTE_ARRIVAL = Depends(_note_arrival, scope="function")


async def check_upload(request: Request, caller: Caller, slug: str, accept: Accept = dict) -> Receipt:
    site_of(request).unadmitted_uploads.pop(id(request.scope), None)
    ticket = await in_thread(intake.admit, caller, slug, "check")
    async with receive(request, UploadOptions, accept) as upload:
        return await upload.handle(lambda file: intake.check(caller, ticket, file, upload.options))


async def push_reference(request: Request, caller: Caller, slug: str, accept: Accept = dict) -> Push:
    await in_thread(pushing.admit, caller, slug)
    async with receive(request, ReferenceOptions, accept, beside="recordings") as upload:
        return await upload.handle(
            lambda file: pushing.push(caller, slug, file, upload.options, upload.beside())
        )


async def submit_baseline(
    request: Request, caller: Caller, slug: str, accept: Accept = dict
) -> intake.Accepted:
    ticket = await in_thread(intake.admit, caller, slug, "baseline")
    async with receive(request, BaselineOptions, accept) as upload:
        return await upload.handle(lambda file: intake.submit_baseline(caller, ticket, file, upload.options))


async def submit_upload(
    request: Request, caller: Caller, slug: str, accept: Accept = dict
) -> intake.Accepted:
    ticket, is_whole = await in_thread(intake.admit, caller, slug), False
    site_of(request).unadmitted_uploads.pop(id(request.scope), None)

    async def renew() -> None:
        if ticket.arrival:
            await in_thread(arrivals.renew, caller.site, ticket.arrival, is_whole=is_whole)

    async def keep_in_sight() -> None:
        while True:
            await asyncio.sleep(_RENEW_SECONDS)
            await renew()

    renewing = asyncio.create_task(keep_in_sight())
    try:
        async with receive(request, UploadOptions, accept) as upload:
            is_whole = True
            # For a quick upload, the next renewal says so well before the grace is over.
            if upload.at - caller.at > arrivals.GRACE / 2:
                await renew()
            return await upload.handle(
                lambda file: intake.submit(caller, ticket, file, upload.options, upload.at)
            )
    except Exception:
        if ticket.arrival:
            await in_thread(arrivals.give_up, caller.site, ticket.arrival)
        raise
    finally:
        renewing.cancel()
