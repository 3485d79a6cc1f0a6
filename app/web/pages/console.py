"""The organizer console's pages on the challenge itself: its progress and its audit."""

from fastapi import APIRouter, Response

from app.core import clock
from app.core.values import Window, validated
from app.services.audit import service as audit
from app.services.challenges import service
from app.services.challenges.schemas import ChallengeChanges
from app.services.downloads.fetching import any_offered, first_are_missing
from app.services.jobs.health import health
from app.services.runs import availability
from app.services.runs import views as runs
from app.services.submissions.copies import copies
from app.services.submissions.service import retry_failed
from app.services.teams.participation import participation
from app.services.teams.service import awaiting_approval
from app.web.browser import SignedIn
from app.web.pages.audit_lines import audit_lines
from app.web.parameters import Offset, SiteAddress, Slug
from app.web.posting import Posted
from scoring.core.presets import PRESETS

router = APIRouter(prefix="/challenges/{slug}/organize")


@router.get("")
def console(page: SignedIn, slug: Slug, address: SiteAddress) -> Response:
    with page.caller.reading(slug) as visit:
        return page.render(
            "organize/console.html",
            visit,
            queue=health(visit),
            address=address,
            preset=PRESETS.get(visit.challenge.preset or ""),
            eeg=availability.checks(visit),
            runs=runs.queue(visit),
            has_downloads=any_offered(visit),
            downloads_are_missing=first_are_missing(visit),
            copies=copies(visit),
            awaiting=awaiting_approval(visit),
            participation=participation(visit),
        )


@router.post("/retry")
def retry_failed_jobs(page: Posted, slug: Slug) -> Response:
    with page.caller.writing(slug) as visit:
        retry_failed(visit)
    return page.redirect(f"/challenges/{slug}/organize", "The failed jobs are queued again.")


@router.post("/close")
def close_now(page: Posted, slug: Slug) -> Response:
    with page.caller.writing(slug) as visit:
        deadline = visit.challenge.closes_at if visit.challenge.is_closed() else clock.now()
        service.update(
            visit, validated(ChallengeChanges, {"closes_at": deadline, "reason": "Closed by hand."})
        )
    return page.redirect(f"/challenges/{slug}/organize/freeze", "The challenge is closed.")


@router.get("/audit")
def audit_page(page: SignedIn, slug: Slug, offset: Offset = 0) -> Response:
    window = Window(offset=offset)
    with page.caller.reading(slug) as visit:
        return page.render(
            "organize/audit.html",
            visit,
            events=audit.entries(visit, window),
            lines_of=audit_lines,
            window=window,
        )
