"""From a received upload to a stored submission, for the page and REST alike."""

from app.access import Caller
from app.submissions import intake
from app.submissions.schemas import UploadOptions
from app.web.uploads import Upload, in_thread


async def submit_upload(
    caller: Caller, ticket: intake.Ticket, upload: Upload[UploadOptions]
) -> intake.Accepted:
    # Noted before it waits its turn: in a rush at the deadline, that wait may outlast the challenge.
    arrival = await in_thread(intake.note_arrival, caller, ticket, upload.at)
    return await upload.handle(lambda file: intake.submit(caller, ticket, file, upload.options, arrival))
