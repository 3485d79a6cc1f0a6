"""A challenge's settings page, which also holds its organizers, and the invitation to become one."""

from fastapi import APIRouter, Response

from app.services.challenges import organizers, service, views
from app.web.browser import AnyPage, Page, SignedIn
from app.web.pages import settings_form
from app.web.parameters import Code, Number, SiteAddress, Slug
from app.web.posting import Posted

router = APIRouter()
_AT = "/challenges/{slug}/organize"


def _settings(page: Page, slug: str, link: str | None = None) -> Response:
    with page.caller.reading(slug) as visit:
        return page.render(
            "organize/settings.html",
            visit,
            organizers=organizers.listing(visit),
            invitations=organizers.invitations(visit),
            link=link,
            **settings_form.for_changing(views.details(visit)),
        )


@router.get(_AT + "/settings")
def settings_page(page: SignedIn, slug: Slug) -> Response:
    return _settings(page, slug)


@router.post(_AT + "/settings")
def change_settings(page: Posted, slug: Slug) -> Response:
    page.on_error(_settings, slug)
    with page.caller.writing(slug) as visit:
        visit.require_organizer()
        service.update(visit, settings_form.parse_changes(page.form, views.details(visit)))
    return page.redirect(f"/challenges/{slug}/organize", "The settings are saved.")


@router.post(_AT + "/invitations")
def invite_organizer(page: Posted, slug: Slug, address: SiteAddress) -> Response:
    with page.caller.writing(slug) as visit:
        link = organizers.invite(visit, address).link
    return _settings(page, slug, link)


@router.post(_AT + "/invitations/{id}/revoke")
def revoke_invitation(page: Posted, slug: Slug, id: Number) -> Response:
    page.on_error(_settings, slug)
    with page.caller.writing(slug) as visit:
        organizers.revoke_invitation(visit, id)
    return page.redirect(f"/challenges/{slug}/organize/settings", "That link no longer works.")


@router.post(_AT + "/organizers/{user}/remove")
def remove_organizer(page: Posted, slug: Slug, user: Number) -> Response:
    page.on_error(_settings, slug)
    with page.caller.writing(slug) as visit:
        organizers.remove(visit, user)
    left = user == page.caller.require_user().id
    return page.redirect(
        f"/challenges/{slug}" + ("" if left else "/organize/settings"), "The organizer is removed."
    )


@router.get("/co-organize/{invitation}")
def invitation_page(page: AnyPage, invitation: Code) -> Response:
    invited_to = organizers.invited_to(page.caller, invitation)
    return page.render("organize/invitation.html", invited_to=invited_to, next=page.request.url.path)


@router.post("/co-organize/{invitation}")
def accept_invitation(page: Posted, invitation: Code) -> Response:
    slug = organizers.invited_to(page.caller, invitation).slug
    with page.caller.writing(slug, is_invited=True) as visit:
        organizers.accept_invitation(visit, invitation)
    return page.redirect(f"/challenges/{slug}/organize", "You now organize this challenge.")
