from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from app.core import clock
from app.core.errors import NotFound
from app.core.values import Window
from app.services.references import store
from app.services.runs.availability import runtime_details
from app.services.submissions import service, views
from app.services.submissions.copies import copies
from app.services.submissions.schemas import Receipt
from app.services.teams.quota import quota
from app.web.browser import Page, SignedIn
from app.web.parameters import Number, Offset, OptionalNumber, Slug
from app.web.posting import Posted
from app.web.uploads import NOTE_ARRIVAL, check_upload, submit_baseline, submit_upload

router = APIRouter()


def _upload(page: Page, slug: str, number: int | None = None, checked: Receipt | None = None) -> Response:
    submission = (
        views.details(page.caller, number, repeated="repeated" in page.request.query_params)
        if number
        else None
    )
    if submission and submission.challenge != slug:
        raise NotFound("That submission belongs to another challenge.")
    with page.caller.reading(slug) as visit:
        target = store.target(visit.session, visit.challenge)
        left = visit.team and quota(visit.session, visit.challenge, visit.team, clock.now())
        return page.render(
            "submissions/upload.html",
            visit,
            rules=store.live(visit.session, visit.challenge).rules,
            guide=target.task.explainer.guide(store.listings(visit.session, target), target.rules),
            quota=left,
            submission=submission,
            checked=checked,
            runtime=runtime_details(visit) if visit.challenge.takes_code else None,
            alerts=views.alerts(visit),
        )


@router.get("/challenges/{slug}/upload")
def upload_page(page: SignedIn, slug: Slug, submission: OptionalNumber = None) -> Response:
    return _upload(page, slug, submission)


@router.post("/challenges/{slug}/upload", dependencies=[NOTE_ARRIVAL])
async def upload(page: SignedIn, slug: Slug, check: bool = False) -> Response:
    page.on_error(_upload, slug)
    if check:
        receipt = await check_upload(page.request, page.caller, slug, page.accept)
        return await run_in_threadpool(_upload, page, slug, None, receipt)
    accepted = await submit_upload(page.request, page.caller, slug, page.accept)
    target = f"/challenges/{slug}/upload?submission={accepted.submission}"
    if accepted.repeated:
        target += "&repeated"
    return page.redirect(target, accepted.notice)


@router.get("/submissions/{id}")
def submission_page(page: SignedIn, id: Number) -> Response:
    submission = views.details(page.caller, id)
    visible = {"public": submission.public, "blind": submission.blind} | submission.sets
    with page.caller.at_submission(id) as (visit, stored):
        is_own = visit.team is not None and visit.team.id == stored.team_id
        return page.render(
            "submissions/submission.html",
            visit,
            submission=submission,
            reports={split: report.model_dump() for split, report in visible.items() if report},
            rules=store.live(visit.session, visit.challenge).rules,
            is_own=is_own,
            copies=copies(visit, stored) if visit.is_organizer else [],
        )


@router.post("/submissions/{id}/final")
def choose_final(page: Posted, id: Number) -> Response:
    page.on_error(submission_page, id)
    undoing = "undo" in page.form
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        (service.undo_final if undoing else service.choose_final)(visit, submission)
    message = f"{submission.name} is {'no longer a' if undoing else 'your'} final entry."
    return page.redirect(f"/challenges/{visit.challenge.slug}/team", message)


@router.post("/submissions/{id}/retry")
def retry(page: Posted, id: Number) -> Response:
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        service.retry_failed(visit, submission)
    return page.redirect(f"/submissions/{id}")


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


@router.post("/submissions/{id}/withdraw")
def withdraw(page: Posted, id: Number) -> Response:
    page.on_error(submission_page, id)
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        service.withdraw(visit, submission)
    return page.redirect(f"/submissions/{id}")


@router.post("/challenges/{slug}/organize/baselines")
async def upload_baseline(page: SignedIn, slug: Slug) -> Response:
    page.on_error(all_submissions, slug)
    accepted = await submit_baseline(page.request, page.caller, slug, page.accept)
    return page.redirect(
        f"/challenges/{slug}/organize/submissions?submission={accepted.submission}",
        accepted.notice or "The baseline is stored.",
    )
