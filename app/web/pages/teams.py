from fastapi import APIRouter, Response

from app.core.values import Justified, Window
from app.services.accounts import resets
from app.services.challenges.schemas import ResetRequest
from app.services.submissions import views as submissions
from app.services.teams import service
from app.services.teams.schemas import Grant, NewTeam
from app.web.browser import AnyPage, Page, Posted, SignedIn
from app.web.parameters import Code, Number, Offset, SiteAddress, Slug

router = APIRouter()


@router.get("/challenges/{slug}/team")
def team_page(page: SignedIn, slug: Slug, address: SiteAddress, offset: Offset = 0) -> Response:
    window = Window(limit=50, offset=offset)
    with page.caller.reading(slug) as visit:
        if visit.team is None:
            return page.render("teams/none.html", visit)
        history = submissions.listing(visit, window, team_id=visit.team.id)
        team, counting = service.own_team(visit, address), submissions.blind_candidates(visit)
        return page.render(
            "teams/team.html", visit, team=team, history=history, counting=counting, window=window
        )


@router.post("/challenges/{slug}/team")
def create_team(page: Posted, slug: Slug, address: SiteAddress) -> Response:
    page.on_error(team_page, slug, address)
    with page.caller.writing(slug) as visit:
        service.create(visit, page.parse(NewTeam).name)
    return page.redirect(
        f"/challenges/{slug}/upload", "Your team is ready. Its invite link is under My team."
    )


@router.post("/challenges/{slug}/team/leave")
def leave_team(page: Posted, slug: Slug, address: SiteAddress) -> Response:
    page.on_error(team_page, slug, address)
    with page.caller.writing(slug) as visit:
        service.leave(visit)
    return page.redirect(f"/challenges/{slug}/team", "You have left the team.")


@router.post("/challenges/{slug}/team/invite")
def renew_invite(page: Posted, slug: Slug) -> Response:
    with page.caller.writing(slug) as visit:
        service.renew_invite(visit)
    return page.redirect(f"/challenges/{slug}/team", "The old invite link no longer works.")


@router.get("/join/{code}")
def invitation_page(page: AnyPage, code: Code) -> Response:
    slug, name = service.invitation(page.caller, code)
    with page.caller.reading(slug) as visit:
        return page.render("teams/join.html", visit, name=name)


@router.post("/join/{code}")
def join_team(page: Posted, code: Code) -> Response:
    page.on_error(invitation_page, code)
    slug, name = service.invitation(page.caller, code)
    with page.caller.writing(slug) as visit:
        service.join(visit, code)
    return page.redirect(f"/challenges/{slug}/team", f"You have joined {name}.")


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
        name = service.grant_quota(visit, team, page.parse(Grant)).name
    return page.redirect(
        f"/challenges/{slug}/organize/teams?offset={offset}", f"{name} has its extra uploads."
    )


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
