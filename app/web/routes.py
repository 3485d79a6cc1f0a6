"""Every route of the site."""

from importlib import import_module
from typing import Literal

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse

from app.core.resources import STATIC
from app.web import openapi
from app.web.api import operations
from app.web.api_and_pages import charts, files, images

# Routes are tried in order, so resources are listed by how often they are asked for.
_API = [
    *("leaderboards", "submissions", "challenges", "insight", "accounts", "teams", "references", "editions"),
    *("roster", "rulings", "organizers", "runs", "downloads", "entries", "data_sets", "news", "images"),
    "console",
]
_PAGES = [*_API, "new_challenge", "drafts"]


def install(app: FastAPI) -> None:
    app.include_router(operations.router)
    for name in _PAGES:
        if name in _API:
            app.include_router(import_module(f"app.web.api.{name}").router, prefix="/api/v1")
        app.include_router(import_module(f"app.web.pages.{name}").router, include_in_schema=False)
    for both in (files.both, charts.both, images.both):
        app.include_router(both.api, prefix="/api/v1")
        app.include_router(both.pages, include_in_schema=False)
    app.include_router(openapi.router)
    app.get("/static/{name}", include_in_schema=False)(static_file)


async def static_file(name: Literal["site.css", "site.js", "docs.js", "icon.svg"]) -> Response:
    return FileResponse(STATIC / name, headers={"Cache-Control": "max-age=31536000"})
