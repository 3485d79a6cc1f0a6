"""The web application, and running it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from anyio import CapacityLimiter
from fastapi import FastAPI

from app.accounts import api as accounts_api
from app.challenges import api as challenges_api
from app.jobs.dispatch import dispatching
from app.leaderboards import api as leaderboards_api
from app.offload import stop_offloading
from app.references import api as references_api
from app.site import Site
from app.submissions import api as submissions_api
from app.teams import api as teams_api
from app.web import problems
from app.web.middleware import Envelope
from app.web.uploads import CONCURRENT_UPLOADS


def create_app(site: Site) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with dispatching(site):
            yield
        stop_offloading()

    app = FastAPI(
        title="szboard", version=version("szboard"), lifespan=lifespan, docs_url=None, redoc_url=None
    )
    app.state.site, app.state.upload_turns = site, CapacityLimiter(CONCURRENT_UPLOADS)
    app.add_middleware(Envelope, site.settings)
    problems.install(app)
    for api in (leaderboards_api, submissions_api, accounts_api, challenges_api, references_api, teams_api):
        app.include_router(api.router, prefix="/api/v1")
    return app
