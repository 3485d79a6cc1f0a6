"""Every route of the site."""

from fastapi import APIRouter

from app.web.api import accounts as accounts_api
from app.web.api import challenges as challenges_api
from app.web.api import editions as editions_api
from app.web.api import insight as insight_api
from app.web.api import leaderboards as leaderboards_api
from app.web.api import references as references_api
from app.web.api import submissions as submissions_api
from app.web.api import teams as teams_api
from app.web.pages import accounts as accounts_pages
from app.web.pages import challenges as challenges_pages
from app.web.pages import console
from app.web.pages import editions as editions_pages
from app.web.pages import insight as insight_pages
from app.web.pages import leaderboards as leaderboards_pages
from app.web.pages import references as references_pages
from app.web.pages import submissions as submissions_pages
from app.web.pages import teams as teams_pages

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
