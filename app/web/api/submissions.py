from fastapi import APIRouter, Request, Response

from app.core.values import Justified, Paged
from app.services.submissions import intake, service, views
from app.services.submissions.schemas import (
    ChannelOverride,
    Receipt,
    SubmissionDetails,
    SubmissionSummary,
    UploadOptions,
)
from app.services.submissions.service import retry_failed
from app.web.downloads import download, file_answer
from app.web.parameters import Number, Part, Slug, TokenHolder
from app.web.submitting import submit_upload
from app.web.uploads import in_thread, multipart_body, receive

router = APIRouter(tags=["Submissions"])


@router.post("/challenges/{slug}/submissions", status_code=202, openapi_extra=multipart_body(UploadOptions))
async def upload_submission(request: Request, caller: TokenHolder, slug: Slug) -> SubmissionDetails:
    """A bad file gets 422 with its problems by line, and is neither stored nor counted. Past the quota the
    answer is 429. The same file and options sent again give the same submission."""
    ticket = await in_thread(intake.admit, caller, slug)
    async with receive(request, UploadOptions) as upload:
        accepted = await submit_upload(caller, ticket, upload)
    return await in_thread(views.details, caller, accepted.submission, with_rank=accepted.repeated)


@router.post("/challenges/{slug}/checks", openapi_extra=multipart_body(UploadOptions))
async def check_file(request: Request, caller: TokenHolder, slug: Slug) -> Receipt:
    """Read a file as an upload would be read. Nothing is stored or scored, and no quota is spent."""
    ticket = await in_thread(intake.admit, caller, slug, only_checking=True)
    async with receive(request, UploadOptions) as upload:
        return await upload.handle(lambda file: intake.check(caller, ticket, file, upload.options))


@router.get("/challenges/{slug}/submissions")
def list_submissions(caller: TokenHolder, slug: Slug, window: Part) -> Paged[SubmissionSummary]:
    """Your team's, newest first. An organizer gets everyone's."""
    with caller.reading(slug) as visit:
        return views.listing(visit, window)


@router.get("/submissions/{id}")
def read_submission(caller: TokenHolder, id: Number) -> SubmissionDetails:
    return views.details(caller, id)


@router.get("/submissions/{id}/file", **file_answer("application/octet-stream"))
def download_submission(caller: TokenHolder, id: Number) -> Response:
    with caller.at_submission(id) as (visit, submission):
        return download(service.original_file(visit, submission))


@router.put("/submissions/{id}/final")
def choose_final(caller: TokenHolder, id: Number) -> SubmissionDetails:
    """Choose it for the blind board, until the deadline."""
    with caller.at_submission(id, writing=True) as (visit, submission):
        service.choose_final(visit, submission)
    return views.details(caller, id)


@router.delete("/submissions/{id}/final")
def withdraw_final(caller: TokenHolder, id: Number) -> SubmissionDetails:
    with caller.at_submission(id, writing=True) as (visit, submission):
        service.withdraw_final(visit, submission)
    return views.details(caller, id)


@router.post("/submissions/{id}/retry")
def retry_submission(caller: TokenHolder, id: Number) -> SubmissionDetails:
    """Score it again if scoring failed. This costs no quota."""
    with caller.at_submission(id, writing=True) as (visit, submission):
        retry_failed(visit, submission)
    return views.details(caller, id)


@router.post("/submissions/{id}/disqualify")
def disqualify_submission(caller: TokenHolder, id: Number, form: Justified) -> SubmissionDetails:
    with caller.at_submission(id, writing=True) as (visit, submission):
        service.disqualify(visit, submission, form.reason)
    return views.details(caller, id)


@router.post("/submissions/{id}/reinstate")
def reinstate_submission(caller: TokenHolder, id: Number, form: Justified) -> SubmissionDetails:
    with caller.at_submission(id, writing=True) as (visit, submission):
        service.reinstate(visit, submission, form.reason)
    return views.details(caller, id)


@router.put("/submissions/{id}/channels")
def override_channels(caller: TokenHolder, id: Number, form: ChannelOverride) -> SubmissionDetails:
    """For organizers. The entry is scored again with this channel count."""
    with caller.at_submission(id, writing=True) as (visit, submission):
        service.override_channels(visit, submission, form)
    return views.details(caller, id)
