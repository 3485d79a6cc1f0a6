"""Every route of the site."""

from fastapi import APIRouter

from app.accounts import api as accounts_api
from app.accounts import pages as accounts_pages
from app.challenges import api as challenges_api
from app.challenges import console
from app.challenges import pages as challenges_pages
from app.editions import api as editions_api
from app.editions import pages as editions_pages
from app.insight import api as insight_api
from app.insight import pages as insight_pages
from app.leaderboards import api as leaderboards_api
from app.leaderboards import pages as leaderboards_pages
from app.references import api as references_api
from app.references import pages as references_pages
from app.submissions import api as submissions_api
from app.submissions import pages as submissions_pages
from app.teams import api as teams_api
from app.teams import pages as teams_pages

# Routes are tried in order, so each domain's pair is listed by how often it is asked for.
DOMAINS: list[tuple[APIRouter, APIRouter]] = [
    (leaderboards_api.router, leaderboards_pages.router),
    (submissions_api.router, submissions_pages.router),
    (challenges_api.router, challenges_pages.router),
    (insight_api.router, insight_pages.router),
    (accounts_api.router, accounts_pages.router),
    (teams_api.router, teams_pages.router),
    (references_api.router, references_pages.router),
    (editions_api.router, editions_pages.router),
]
OTHER_PAGES = [console.router]
