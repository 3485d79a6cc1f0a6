from fastapi import APIRouter, Response

from app.core import clock
from app.core.errors import NotFound
from app.core.values import Justified, Window
from app.services.submissions import intake, service, views
from app.services.submissions.schemas import ChannelOverride, Receipt, UploadOptions
from app.services.submissions.service import retry_failed
from app.services.teams.quota import quota
from app.web.browser import Page, Posted, SignedIn
from app.web.downloads import download
from app.web.parameters import Number, Offset, OptionalNumber, Slug
from app.web.submitting import submit_upload
from app.web.uploads import in_thread, receive
from scoring.analysis.presentation import report_table

router = APIRouter()


def _upload(page: Page, slug: str, number: int | None = None, checked: Receipt | None = None) -> Response:
    submission = views.details(page.caller, number) if number else None
    if submission and submission.challenge != slug:
        raise NotFound("That submission belongs to another challenge.")
    with page.caller.reading(slug) as visit:
        left = visit.team and quota(visit.session, visit.challenge, visit.team, clock.now())
        return page.render(
            "submissions/upload.html", visit, quota=left, submission=submission, checked=checked
        )


@router.get("/challenges/{slug}/upload")
def upload_page(page: SignedIn, slug: Slug, submission: OptionalNumber = None) -> Response:
    return _upload(page, slug, submission)


@router.post("/challenges/{slug}/upload")
async def upload(page: SignedIn, slug: Slug, check: bool = False) -> Response:
    page.on_error(_upload, slug)
    caller = page.caller
    ticket = await in_thread(intake.admit, caller, slug, only_checking=check)
    async with receive(page.request, UploadOptions, page.accept) as sent:
        if check:
            receipt = await sent.handle(lambda file: intake.check(caller, ticket, file, sent.options))
            return await in_thread(_upload, page, slug, None, receipt)
        accepted = await submit_upload(caller, ticket, sent)
    return page.redirect(
        f"/challenges/{slug}/upload?submission={accepted.submission}" + "&repeated" * accepted.repeated
    )


@router.get("/submissions/{id}")
def submission_page(page: SignedIn, id: Number) -> Response:
    submission = views.details(page.caller, id)
    reports = {
        split: report
        for split, report in (("public", submission.public), ("blind", submission.blind))
        if report
    }
    tables = {split: report_table(report.model_dump()) for split, report in reports.items()}
    with page.caller.at_submission(id) as (visit, stored):
        is_own = visit.team is not None and visit.team.id == stored.team_id
        return page.render(
            "submissions/submission.html",
            visit,
            submission=submission,
            reports=reports,
            tables=tables,
            is_own=is_own,
        )


@router.get("/submissions/{id}/file")
def download_submission(page: SignedIn, id: Number) -> Response:
    with page.caller.at_submission(id) as (visit, submission):
        return download(service.original_file(visit, submission))


@router.post("/submissions/{id}/final")
def choose_final(page: Posted, id: Number) -> Response:
    page.on_error(submission_page, id)
    withdrawing = "withdraw" in page.form
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        (service.withdraw_final if withdrawing else service.choose_final)(visit, submission)
    message = f"{submission.name} is {'no longer a' if withdrawing else 'your'} final entry."
    return page.redirect(f"/challenges/{visit.challenge.slug}/team", message)


@router.post("/submissions/{id}/retry")
def retry(page: Posted, id: Number) -> Response:
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        retry_failed(visit, submission)
    return page.redirect(f"/submissions/{id}")


@router.post("/submissions/{id}/disqualify")
def disqualify(page: Posted, id: Number) -> Response:
    page.on_error(submission_page, id)
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        service.disqualify(visit, submission, page.parse(Justified).reason)
    return page.redirect(f"/submissions/{id}")


@router.post("/submissions/{id}/reinstate")
def reinstate(page: Posted, id: Number) -> Response:
    page.on_error(submission_page, id)
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        service.reinstate(visit, submission, page.parse(Justified).reason)
    return page.redirect(f"/submissions/{id}", "The entry is back on the boards.")


@router.post("/submissions/{id}/channels")
def override_channels(page: Posted, id: Number) -> Response:
    page.on_error(submission_page, id)
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        service.override_channels(
            visit, submission, page.parse(ChannelOverride, channels=page.form.get("channels") or None)
        )
    return page.redirect(f"/submissions/{id}", "The entry is scored again with that channel count.")


@router.get("/challenges/{slug}/organize/submissions")
def all_submissions(page: SignedIn, slug: Slug, team: OptionalNumber = None, offset: Offset = 0) -> Response:
    window = Window(limit=50, offset=offset)
    with page.caller.reading(slug) as visit:
        visit.require_organizer()
        return page.render(
            "organize/submissions.html",
            visit,
            history=views.listing(visit, window, team_id=team),
            window=window,
        )
