"""A challenge's teams, as its organizers see and admit them."""

from fastapi import APIRouter

from app.core.values import Justified, Paged
from app.services.teams import admission, grants, service
from app.services.teams.schemas import Grant, TeamChanges, TeamSummary
from app.web.parameters import Number, Part, Slug, TokenHolder

router = APIRouter(tags=["Teams"])


@router.get("/challenges/{slug}/teams")
def list_teams(caller: TokenHolder, slug: Slug, window: Part) -> Paged[TeamSummary]:
    """For organizers."""
    with caller.reading(slug) as visit:
        return service.all_teams(visit, window)


@router.post("/challenges/{slug}/teams/{team}/quota")
def grant_quota(caller: TokenHolder, slug: Slug, team: Number, form: Grant) -> TeamSummary:
    """For organizers. While the benchmark is open, the uploads are granted for it."""
    with caller.writing(slug) as visit:
        grants.grant(visit, visit.team_to_rule_on(team), form)
        return service.summary(visit, team)


@router.post("/challenges/{slug}/teams/{team}/end-extension")
def end_extension(caller: TokenHolder, slug: Slug, team: Number, form: Justified) -> TeamSummary:
    """Bring the `until` of the team's grant forward to now. What it has uploaded still counts."""
    with caller.writing(slug) as visit:
        grants.end_extension(visit, visit.team_to_rule_on(team), form.reason)
        return service.summary(visit, team)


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
def rename_team(caller: TokenHolder, slug: Slug, team: Number, form: TeamChanges) -> TeamSummary:
    """For organizers. Change its name or affiliation."""
    with caller.writing(slug) as visit:
        service.change(visit, form, team)
        return service.summary(visit, team)
