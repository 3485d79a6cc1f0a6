"""A challenge's teams, as its organizers see and admit them."""

from fastapi import APIRouter

from app.core.values import Justified, Paged
from app.services.teams import admission, grants, service
from app.services.teams.schemas import Grant, TeamChanges, TeamSummary
from app.web.parameters import Number, Part, Slug, TokenHolder

router = APIRouter(tags=["Teams"])


@router.get("/challenges/{slug}/teams")
def list_teams(caller: TokenHolder, slug: Slug, window: Part) -> Paged[TeamSummary]:
    """For organizers: the challenge's teams."""
    with caller.reading(slug) as visit:
        return service.all_teams(visit, window)


@router.post("/challenges/{slug}/teams/{team}/quota")
def grant_quota(caller: TokenHolder, slug: Slug, team: Number, form: Grant) -> TeamSummary:
    """For organizers: grant a team extra uploads. While the benchmark is open, they are for the benchmark."""
    with caller.writing(slug) as visit:
        grants.grant(visit, visit.team_to_rule_on(team), form)
        return service.summary(visit, team)


@router.post("/challenges/{slug}/teams/{team}/end-extension")
def end_extension(caller: TokenHolder, slug: Slug, team: Number, form: Justified) -> TeamSummary:
    """End a team's deadline extension now. What the team has already uploaded still counts."""
    with caller.writing(slug) as visit:
        grants.end_extension(visit, visit.team_to_rule_on(team), form.reason)
        return service.summary(visit, team)


@router.post("/challenges/{slug}/teams/{team}/members/{user}/remove", status_code=204)
def remove_member(caller: TokenHolder, slug: Slug, team: Number, user: Number, form: Justified) -> None:
    """For organizers: remove a member from a team. The person may then join another team."""
    with caller.writing(slug) as visit:
        service.remove_member(visit, team, user, form.reason)


@router.post("/challenges/{slug}/teams/{team}/approve")
def approve_team(caller: TokenHolder, slug: Slug, team: Number) -> TeamSummary:
    with caller.writing(slug) as visit:
        admission.approve(visit, team)
        return service.summary(visit, team)


@router.patch("/challenges/{slug}/teams/{team}")
def rename_team(caller: TokenHolder, slug: Slug, team: Number, form: TeamChanges) -> TeamSummary:
    """For organizers: change a team's name or affiliation."""
    with caller.writing(slug) as visit:
        service.change(visit, form, team)
        return service.summary(visit, team)
