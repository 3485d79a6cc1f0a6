"""Put the web application together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Literal

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse

from app.core.lanes import LANES
from app.core.resources import STATIC
from app.services.scores.dispatch import dispatching
from app.services.site import Site
from app.web import openapi, problems
from app.web.api import operations
from app.web.middleware import Envelope
from app.web.routes import DOMAINS, OTHER_PAGES
from app.web.turns import new_turns


def create_app(site: Site) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with dispatching(site):
            yield
        for lane in LANES:
            lane.stop()

    app = FastAPI(
        title="szboard",
        version=version("szboard"),
        description=openapi.DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    # Read now, so that an error page can be made while the database is away.
    _ = site.secret
    app.state.site, app.state.turns = site, new_turns()
    app.add_middleware(Envelope, site.settings)
    problems.install(app)
    app.include_router(operations.router)
    for api, pages in DOMAINS:
        app.include_router(api, prefix="/api/v1")
        app.include_router(pages, include_in_schema=False)
    for pages in (*OTHER_PAGES, openapi.router):
        app.include_router(pages, include_in_schema=False)
    app.get("/static/{name}", include_in_schema=False)(static_file)
    openapi.describe(app)
    return app


async def static_file(name: Literal["site.css", "site.js", "docs.js", "icon.svg"]) -> Response:
    return FileResponse(STATIC / name, headers={"Cache-Control": "max-age=31536000"})
