from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool

from app.core.values import Paged
from app.services.submissions import service, views
from app.services.submissions.schemas import (
    BaselineOptions,
    Receipt,
    SubmissionDetails,
    SubmissionSummary,
    UploadOptions,
)
from app.web.parameters import Number, Part, Slug, TokenHolder
from app.web.uploads import NOTE_ARRIVAL, check_upload, multipart_body, submit_baseline, submit_upload

router = APIRouter(tags=["Submissions"])


@router.post(
    "/challenges/{slug}/submissions",
    status_code=202,
    openapi_extra=multipart_body(UploadOptions),
    dependencies=[NOTE_ARRIVAL],
)
async def upload_submission(request: Request, caller: TokenHolder, slug: Slug) -> SubmissionDetails:
    """Submit a file of detections or answers, or a detector.

    A bad file gets 422 with its problems by line, and is neither stored nor counted. If the quota is used up,
    the answer is 429.

    If you send the same file and options again, even after the deadline, you get the same submission back. A
    name or card fields that come with the repeated upload replace those of the submission.

    An upload that begins by the deadline counts if it ends within a minute after the deadline. While the
    challenge is open as a benchmark, a new submission has `post_challenge` set to true.
    """
    accepted = await submit_upload(request, caller, slug)
    return await run_in_threadpool(
        views.details, caller, accepted.submission, repeated=accepted.repeated, notice=accepted.notice
    )


@router.post("/challenges/{slug}/baselines", status_code=202, openapi_extra=multipart_body(BaselineOptions))
async def upload_baseline(request: Request, caller: TokenHolder, slug: Slug) -> SubmissionDetails:
    """For organizers: upload a baseline, which is shown on the boards and never ranked.

    The challenge must have a reference, but need not be open.
    """
    accepted = await submit_baseline(request, caller, slug)
    return await run_in_threadpool(views.details, caller, accepted.submission, notice=accepted.notice)


@router.post("/challenges/{slug}/checks", openapi_extra=multipart_body(UploadOptions))
async def check_file(request: Request, caller: TokenHolder, slug: Slug) -> Receipt:
    """Read a file as an upload would be read. Nothing is stored or scored, and no quota is spent."""
    return await check_upload(request, caller, slug)


@router.get("/challenges/{slug}/submissions")
def list_submissions(caller: TokenHolder, slug: Slug, window: Part) -> Paged[SubmissionSummary]:
    """Your team's submissions, newest first. An organizer gets those of all teams."""
    with caller.reading(slug) as visit:
        return views.listing(visit, window)


@router.get("/submissions/{id}")
def read_submission(caller: TokenHolder, id: Number) -> SubmissionDetails:
    return views.details(caller, id)


@router.put("/submissions/{id}/final")
def choose_final(caller: TokenHolder, id: Number) -> SubmissionDetails:
    """Choose a submission as a final entry, for the blind board. This is possible until the deadline."""
    with caller.at_submission(id, writing=True) as (visit, submission):
        service.choose_final(visit, submission)
    return views.details(caller, id)


@router.delete("/submissions/{id}/final")
def withdraw_final(caller: TokenHolder, id: Number) -> SubmissionDetails:
    with caller.at_submission(id, writing=True) as (visit, submission):
        service.undo_final(visit, submission)
    return views.details(caller, id)


@router.post("/submissions/{id}/retry")
def retry_submission(caller: TokenHolder, id: Number) -> SubmissionDetails:
    """Score a submission again if its scoring failed. This uses no quota."""
    with caller.at_submission(id, writing=True) as (visit, submission):
        service.retry_failed(visit, submission)
    return views.details(caller, id)


@router.post("/submissions/{id}/withdraw")
def withdraw_submission(caller: TokenHolder, id: Number) -> SubmissionDetails:
    """Withdraw a submission, which is possible until the deadline.

    The upload still counts against the quota. Sending the same file again brings the submission back.
    """
    with caller.at_submission(id, writing=True) as (visit, submission):
        service.withdraw(visit, submission)
    return views.details(caller, id)
