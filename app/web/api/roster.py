"""A challenge's teams, as its organizers see and admit them."""

from fastapi import APIRouter

from app.core.values import Justified, Paged
from app.services.teams import admission, service
from app.services.teams.schemas import Grant, TeamName, TeamSummary
from app.web.parameters import Number, Part, Slug, TokenHolder

router = APIRouter(tags=["Teams"])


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


@router.post("/challenges/{slug}/teams/{team}/approve")
def approve_team(caller: TokenHolder, slug: Slug, team: Number) -> TeamSummary:
    with caller.writing(slug) as visit:
        admission.approve(visit, team)
        return service.summary(visit, team)


@router.patch("/challenges/{slug}/teams/{team}")
def rename_team(caller: TokenHolder, slug: Slug, team: Number, form: TeamName) -> TeamSummary:
    with caller.writing(slug) as visit:
        service.rename(visit, form.name, team)
        return service.summary(visit, team)
