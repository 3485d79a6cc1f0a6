"""From a received upload to a stored submission, for the page and REST alike."""

import asyncio

from app.models.submissions import ARRIVAL_LEASE
from app.services.access import Caller
from app.services.submissions import intake
from app.services.submissions.schemas import UploadOptions
from app.web.uploads import Upload, in_thread

_RENEW_SECONDS = ARRIVAL_LEASE.total_seconds() / 3


async def submit_upload(
    caller: Caller, ticket: intake.Ticket, upload: Upload[UploadOptions]
) -> intake.Accepted:
    # Noted before it waits its turn: in a rush at the deadline, that wait may outlast the challenge.
    arrival = await in_thread(intake.note_arrival, caller, ticket, upload.at)

    async def keep_in_sight() -> None:
        while True:
            await asyncio.sleep(_RENEW_SECONDS)
            await in_thread(intake.renew_arrival, caller, arrival)

    renewing = asyncio.create_task(keep_in_sight())
    try:
        return await upload.handle(lambda file: intake.submit(caller, ticket, file, upload.options, arrival))
    finally:
        renewing.cancel()
