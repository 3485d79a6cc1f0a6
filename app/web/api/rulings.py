"""Organizers' rulings on entries and teams, and the copies that may call for one."""

from fastapi import APIRouter

from app.core.values import Justified, Paged
from app.services.submissions import rulings, views
from app.services.submissions.copies import copies
from app.services.submissions.schemas import ChannelOverride, Copies, SubmissionDetails
from app.services.teams import service as teams
from app.services.teams.schemas import TeamSummary
from app.web.parameters import Number, Part, Slug, TokenHolder

router = APIRouter(tags=["Rulings"])


@router.post("/submissions/{id}/disqualify")
def disqualify_submission(caller: TokenHolder, id: Number, form: Justified) -> SubmissionDetails:
    with caller.at_submission(id, writing=True) as (visit, submission):
        rulings.disqualify(visit, submission, form.reason)
    return views.details(caller, id)


@router.post("/submissions/{id}/reinstate")
def reinstate_submission(caller: TokenHolder, id: Number, form: Justified) -> SubmissionDetails:
    with caller.at_submission(id, writing=True) as (visit, submission):
        rulings.reinstate(visit, submission, form.reason)
    return views.details(caller, id)


@router.put("/submissions/{id}/channels")
def override_channels(caller: TokenHolder, id: Number, form: ChannelOverride) -> SubmissionDetails:
    """For organizers: set an entry's channel count. The entry is scored again with that count."""
    with caller.at_submission(id, writing=True) as (visit, submission):
        rulings.override_channels(visit, submission, form)
    return views.details(caller, id)


@router.post("/challenges/{slug}/teams/{team}/disqualify")
def disqualify_team(caller: TokenHolder, slug: Slug, team: Number, form: Justified) -> TeamSummary:
    """Disqualify a team. None of its entries is ranked, whenever it was uploaded."""
    with caller.writing(slug) as visit:
        rulings.disqualify(visit, visit.team_to_rule_on(team), form.reason)
        return teams.summary(visit, team)


@router.post("/challenges/{slug}/teams/{team}/reinstate")
def reinstate_team(caller: TokenHolder, slug: Slug, team: Number, form: Justified) -> TeamSummary:
    with caller.writing(slug) as visit:
        rulings.reinstate(visit, visit.team_to_rule_on(team), form.reason)
        return teams.summary(visit, team)


@router.post("/challenges/{slug}/teams/{team}/unrank")
def unrank_team(caller: TokenHolder, slug: Slug, team: Number, form: Justified) -> TeamSummary:
    """Show a team on the boards in its place by score, but with a null `rank`. Other teams' ranks skip it."""
    with caller.writing(slug) as visit:
        rulings.unrank(visit, visit.team_to_rule_on(team), form.reason)
        return teams.summary(visit, team)


@router.post("/challenges/{slug}/teams/{team}/rank")
def rank_team(caller: TokenHolder, slug: Slug, team: Number, form: Justified) -> TeamSummary:
    with caller.writing(slug) as visit:
        rulings.rank(visit, visit.team_to_rule_on(team), form.reason)
        return teams.summary(visit, team)


@router.put("/challenges/{slug}/teams/{team}/channels")
def override_team_channels(
    caller: TokenHolder, slug: Slug, team: Number, form: ChannelOverride
) -> TeamSummary:
    """Set the channel count with which all of a team's entries are scored, later ones included."""
    with caller.writing(slug) as visit:
        rulings.override_channels(visit, visit.team_to_rule_on(team), form)
        return teams.summary(visit, team)


@router.get("/challenges/{slug}/copies")
def list_copies(caller: TokenHolder, slug: Slug, window: Part) -> Paged[Copies]:
    """Entries of different teams that hold the same detections in a split."""
    with caller.reading(slug) as visit:
        return window.of(copies(visit))
