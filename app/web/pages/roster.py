"""A challenge's teams, as its organizers see and admit them."""

from fastapi import APIRouter, Response

from app.core.values import Justified, Window
from app.services.accounts import resets
from app.services.challenges.schemas import ResetRequest
from app.services.teams import admission, grants, service
from app.services.teams.schemas import Grant, TeamChanges
from app.web.browser import Page, SignedIn
from app.web.parameters import Number, Offset, SiteAddress, Slug
from app.web.posting import Posted

router = APIRouter()


def _teams(page: Page, slug: str, offset: int, reset_link: str | None = None) -> Response:
    window = Window(limit=50, offset=offset)
    with page.caller.reading(slug) as visit:
        teams = service.all_teams(visit, window)
        return page.render("organize/teams.html", visit, teams=teams, window=window, reset_link=reset_link)


@router.get("/challenges/{slug}/organize/teams")
def teams_page(page: SignedIn, slug: Slug, offset: Offset = 0) -> Response:
    return _teams(page, slug, offset)


@router.post("/challenges/{slug}/organize/teams/{team}/quota")
def grant_quota(page: Posted, slug: Slug, team: Number, offset: Offset = 0) -> Response:
    page.on_error(_teams, slug, offset)
    with page.caller.writing(slug) as visit:
        granted = visit.team_to_rule_on(team)
        grants.grant(visit, granted, page.parse(Grant))
    return page.redirect(
        f"/challenges/{slug}/organize/teams?offset={offset}", f"{granted.name} has its extra uploads."
    )


@router.post("/challenges/{slug}/organize/teams/{team}/end-extension")
def end_extension(page: Posted, slug: Slug, team: Number, offset: Offset = 0) -> Response:
    page.on_error(_teams, slug, offset)
    with page.caller.writing(slug) as visit:
        grants.end_extension(visit, visit.team_to_rule_on(team), page.parse(Justified).reason)
    return page.redirect(f"/challenges/{slug}/organize/teams?offset={offset}", "The extension has ended.")


@router.post("/challenges/{slug}/organize/teams/{team}/members/{user}/remove")
def remove_member(page: Posted, slug: Slug, team: Number, user: Number, offset: Offset = 0) -> Response:
    page.on_error(_teams, slug, offset)
    with page.caller.writing(slug) as visit:
        service.remove_member(visit, team, user, page.parse(Justified).reason)
    return page.redirect(f"/challenges/{slug}/organize/teams?offset={offset}", "The member is removed.")


@router.post("/challenges/{slug}/organize/reset-links")
def issue_reset_link(page: Posted, slug: Slug, address: SiteAddress) -> Response:
    page.on_error(_teams, slug, 0)
    form = page.parse(ResetRequest)
    with page.caller.writing(slug) as visit:
        link = resets.organizer_link(visit, form.email, form.reason, address).link
    return _teams(page, slug, 0, link)


@router.post("/challenges/{slug}/organize/teams/{team}/approve")
def approve_team(page: Posted, slug: Slug, team: Number, offset: Offset = 0) -> Response:
    with page.caller.writing(slug) as visit:
        admission.approve(visit, team)
    return page.redirect(f"/challenges/{slug}/organize/teams?offset={offset}", "The team can now upload.")


@router.post("/challenges/{slug}/organize/teams/{team}/name")
def change_team(page: Posted, slug: Slug, team: Number, offset: Offset = 0) -> Response:
    page.on_error(teams_page, slug, offset)
    with page.caller.writing(slug) as visit:
        service.change(visit, page.parse(TeamChanges, affiliation=page.form.get("affiliation")), team)
    return page.redirect(
        f"/challenges/{slug}/organize/teams?offset={offset}", "The team's details are saved."
    )
