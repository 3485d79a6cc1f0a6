"""Organizers' rulings on entries and teams."""

from fastapi import APIRouter, Response

from app.core.values import Justified
from app.services.submissions import rulings
from app.services.submissions.schemas import ChannelOverride
from app.web.browser import Page
from app.web.pages.roster import teams_page
from app.web.pages.submissions import submission_page
from app.web.parameters import Number, Offset, Slug
from app.web.posting import Posted

router = APIRouter()


@router.post("/submissions/{id}/disqualify")
def disqualify(page: Posted, id: Number) -> Response:
    page.on_error(submission_page, id)
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        rulings.disqualify(visit, submission, page.parse(Justified).reason)
    return page.redirect(f"/submissions/{id}")


@router.post("/submissions/{id}/reinstate")
def reinstate(page: Posted, id: Number) -> Response:
    page.on_error(submission_page, id)
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        rulings.reinstate(visit, submission, page.parse(Justified).reason)
    return page.redirect(f"/submissions/{id}", "The entry is back on the boards.")


@router.post("/submissions/{id}/channels")
def override_channels(page: Posted, id: Number) -> Response:
    page.on_error(submission_page, id)
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        rulings.override_channels(visit, submission, _override(page))
    return page.redirect(f"/submissions/{id}", "The entry is scored again with that channel count.")


@router.post("/challenges/{slug}/organize/teams/{team}/disqualify")
def disqualify_team(page: Posted, slug: Slug, team: Number, offset: Offset = 0) -> Response:
    page.on_error(teams_page, slug, offset)
    with page.caller.writing(slug) as visit:
        rulings.disqualify(visit, visit.team_to_rule_on(team), page.parse(Justified).reason)
    return page.redirect(f"/challenges/{slug}/organize/teams?offset={offset}", "The team is off the boards.")


@router.post("/challenges/{slug}/organize/teams/{team}/reinstate")
def reinstate_team(page: Posted, slug: Slug, team: Number, offset: Offset = 0) -> Response:
    page.on_error(teams_page, slug, offset)
    with page.caller.writing(slug) as visit:
        rulings.reinstate(visit, visit.team_to_rule_on(team), page.parse(Justified).reason)
    return page.redirect(
        f"/challenges/{slug}/organize/teams?offset={offset}", "The team is back on the boards."
    )


@router.post("/challenges/{slug}/organize/teams/{team}/unrank")
def unrank_team(page: Posted, slug: Slug, team: Number, offset: Offset = 0) -> Response:
    page.on_error(teams_page, slug, offset)
    with page.caller.writing(slug) as visit:
        rulings.unrank(visit, visit.team_to_rule_on(team), page.parse(Justified).reason)
    return page.redirect(
        f"/challenges/{slug}/organize/teams?offset={offset}", "The team is now shown without a rank."
    )


@router.post("/challenges/{slug}/organize/teams/{team}/rank")
def rank_team(page: Posted, slug: Slug, team: Number, offset: Offset = 0) -> Response:
    page.on_error(teams_page, slug, offset)
    with page.caller.writing(slug) as visit:
        rulings.rank(visit, visit.team_to_rule_on(team), page.parse(Justified).reason)
    return page.redirect(f"/challenges/{slug}/organize/teams?offset={offset}", "The team is ranked again.")


@router.post("/challenges/{slug}/organize/teams/{team}/channels")
def override_team_channels(page: Posted, slug: Slug, team: Number, offset: Offset = 0) -> Response:
    page.on_error(teams_page, slug, offset)
    with page.caller.writing(slug) as visit:
        rulings.override_channels(visit, visit.team_to_rule_on(team), _override(page))
    return page.redirect(
        f"/challenges/{slug}/organize/teams?offset={offset}", "All of the team's entries are scored again."
    )


def _override(page: Page) -> ChannelOverride:
    return page.parse(ChannelOverride, channels=page.form.get("channels") or None)
