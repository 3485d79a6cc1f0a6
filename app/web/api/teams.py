from fastapi import APIRouter

from app.core.values import Justified, Paged
from app.services.teams import service
from app.services.teams.schemas import Grant, NewTeam, OwnTeam, TeamSummary
from app.web.parameters import Code, Number, Part, SiteAddress, Slug, TokenHolder

router = APIRouter(tags=["Teams"])


@router.post("/challenges/{slug}/teams", status_code=201)
def create_team(caller: TokenHolder, slug: Slug, form: NewTeam, address: SiteAddress) -> OwnTeam:
    with caller.writing(slug) as visit:
        service.create(visit, form.name)
        return service.own_team(visit, address)


@router.post("/invites/{code}")
def join_team(caller: TokenHolder, code: Code, address: SiteAddress) -> OwnTeam:
    with caller.writing(service.invitation(caller, code)[0]) as visit:
        service.join(visit, code)
        return service.own_team(visit, address)


@router.get("/challenges/{slug}/team")
def read_own_team(caller: TokenHolder, slug: Slug, address: SiteAddress) -> OwnTeam:
    with caller.reading(slug) as visit:
        return service.own_team(visit, address)


@router.delete("/challenges/{slug}/team", status_code=204)
def leave_team(caller: TokenHolder, slug: Slug) -> None:
    """Possible until the team's first upload."""
    with caller.writing(slug) as visit:
        service.leave(visit)


@router.post("/challenges/{slug}/team/invite")
def renew_invite(caller: TokenHolder, slug: Slug, address: SiteAddress) -> OwnTeam:
    """The old invite link stops working."""
    with caller.writing(slug) as visit:
        service.renew_invite(visit)
        return service.own_team(visit, address)


@router.get("/challenges/{slug}/teams")
def list_teams(caller: TokenHolder, slug: Slug, window: Part) -> Paged[TeamSummary]:
    """For organizers."""
    with caller.reading(slug) as visit:
        return service.all_teams(visit, window)


@router.post("/challenges/{slug}/teams/{team}/quota")
def grant_quota(caller: TokenHolder, slug: Slug, team: Number, form: Grant) -> TeamSummary:
    with caller.writing(slug) as visit:
        return service.grant_quota(visit, team, form)


@router.post("/challenges/{slug}/teams/{team}/members/{user}/remove", status_code=204)
def remove_member(caller: TokenHolder, slug: Slug, team: Number, user: Number, form: Justified) -> None:
    """For organizers. The person may then join another team."""
    with caller.writing(slug) as visit:
        service.remove_member(visit, team, user, form.reason)
