from fastapi import APIRouter, Response

from app.core.values import Window
from app.services.access import Visit
from app.services.submissions import views as submissions
from app.services.submissions.changes import latest_changes
from app.services.teams import admission, service
from app.services.teams.schemas import NewTeam, TeamChanges
from app.web.browser import AnyPage, Page, SignedIn
from app.web.parameters import Code, Offset, SiteAddress, Slug
from app.web.posting import Posted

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
            "teams/team.html",
            visit,
            team=team,
            may_rename=service.may_rename(visit),
            history=history,
            counting=counting,
            has_incomplete=bool(visit.challenge.incomplete_revisions),
            changes=latest_changes(visit, [each.id for each in history.items]),
            alerts=submissions.alerts(visit),
            window=window,
        )


@router.post("/challenges/{slug}/team")
def create_team(page: Posted, slug: Slug, address: SiteAddress) -> Response:
    page.on_error(team_page, slug, address)
    with page.caller.writing(slug) as visit:
        _accept_ticked_terms(page, visit)
        form = page.parse(NewTeam)
        service.create(visit, form.name, form.affiliation)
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
        return page.render("teams/join.html", visit, name=name, obstacle=service.why_not_join(visit, code))


@router.post("/join/{code}")
def join_team(page: Posted, code: Code) -> Response:
    page.on_error(invitation_page, code)
    slug, name = service.invitation(page.caller, code)
    with page.caller.writing(slug) as visit:
        _accept_ticked_terms(page, visit)
        service.join(visit, code)
    return page.redirect(f"/challenges/{slug}/team", f"You have joined {name}.")


@router.post("/challenges/{slug}/team/name")
def change_team(page: Posted, slug: Slug, address: SiteAddress) -> Response:
    page.on_error(team_page, slug, address)
    with page.caller.writing(slug) as visit:
        service.change(visit, page.parse(TeamChanges, affiliation=page.form.get("affiliation")))
    return page.redirect(f"/challenges/{slug}/team", "Your team's details are saved.")


@router.post("/challenges/{slug}/terms")
def accept_terms(page: Posted, slug: Slug, address: SiteAddress, next: str = "") -> Response:
    page.on_error(team_page, slug, address)
    with page.caller.writing(slug) as visit:
        _accept_ticked_terms(page, visit)
    return page.redirect(next or f"/challenges/{slug}/team", "You have accepted the terms.")


def _accept_ticked_terms(page: Page, visit: Visit) -> None:
    if page.form.get("accept_terms") == "True":
        admission.accept_terms(visit, page.form.get("terms_digest"))
