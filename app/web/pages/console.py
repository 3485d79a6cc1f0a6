"""The organizer console's pages on the challenge itself: progress, settings, organizers and audit."""

from fastapi import APIRouter, Response

from app.core import clock
from app.core.values import Window, validated
from app.services.accounts.schemas import Addressee
from app.services.audit import service as audit
from app.services.challenges import service, views
from app.services.challenges.schemas import ChallengeChanges
from app.services.jobs.health import health
from app.services.submissions.service import retry_failed
from app.web.browser import Posted, SignedIn
from app.web.pages import settings_form
from app.web.parameters import Number, Offset, SiteAddress, Slug

router = APIRouter(prefix="/challenges/{slug}/organize")


@router.get("")
def console(page: SignedIn, slug: Slug, address: SiteAddress) -> Response:
    with page.caller.reading(slug) as visit:
        return page.render("organize/console.html", visit, queue=health(visit), address=address)


@router.post("/retry")
def retry_failed_jobs(page: Posted, slug: Slug) -> Response:
    with page.caller.writing(slug) as visit:
        retry_failed(visit)
    return page.redirect(f"/challenges/{slug}/organize", "The failed jobs are queued again.")


@router.get("/settings")
def settings_page(page: SignedIn, slug: Slug) -> Response:
    with page.caller.reading(slug) as visit:
        organizers, values = service.organizers(visit), settings_form.as_fields(views.details(visit))
        return page.render(
            "organize/settings.html", visit, organizers=organizers, values=values, **settings_form.choices()
        )


@router.post("/settings")
def change_settings(page: Posted, slug: Slug) -> Response:
    page.on_error(settings_page, slug)
    with page.caller.writing(slug) as visit:
        visit.require_organizer()
        service.update(visit, settings_form.parse(ChallengeChanges, settings_form.edited(page.form)))
    return page.redirect(f"/challenges/{slug}/organize", "The settings are saved.")


@router.post("/close")
def close_now(page: Posted, slug: Slug) -> Response:
    with page.caller.writing(slug) as visit:
        deadline = visit.challenge.closes_at if visit.challenge.is_closed() else clock.now()
        service.update(
            visit, validated(ChallengeChanges, {"closes_at": deadline, "reason": "Closed by hand."})
        )
    return page.redirect(f"/challenges/{slug}/organize/freeze", "The challenge is closed.")


@router.post("/organizers")
def add_organizer(page: Posted, slug: Slug) -> Response:
    page.on_error(settings_page, slug)
    with page.caller.writing(slug) as visit:
        person = service.add_organizer(visit, page.parse(Addressee).email)
    return page.redirect(f"/challenges/{slug}/organize/settings", f"{person.name} now organizes with you.")


@router.post("/organizers/{user}/remove")
def remove_organizer(page: Posted, slug: Slug, user: Number) -> Response:
    page.on_error(settings_page, slug)
    with page.caller.writing(slug) as visit:
        service.remove_organizer(visit, user)
    left = user == page.caller.require_user().id
    return page.redirect(
        f"/challenges/{slug}" + ("" if left else "/organize/settings"), "The organizer is removed."
    )


@router.get("/audit")
def audit_page(page: SignedIn, slug: Slug, offset: Offset = 0) -> Response:
    window = Window(offset=offset)
    with page.caller.reading(slug) as visit:
        return page.render("organize/audit.html", visit, events=audit.entries(visit, window), window=window)
