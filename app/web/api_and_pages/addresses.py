"""Serve one function at two addresses: under `/api/v1` with a token, and among the pages with a session.

An error takes its form from the address that was asked, in `problems.py`.
"""

from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response, params

from app.services.access import Caller
from app.web.browser import any_page, page_of
from app.web.file_answers import file_answer
from app.web.parameters import Bearer

Route = Callable[..., Response]


class TwoRouters:
    """A router for REST and one for the pages, which get the same routes."""

    def __init__(self, *dependencies: params.Depends) -> None:
        self.api = APIRouter(dependencies=dependencies)
        self.pages = APIRouter(dependencies=[*dependencies, Depends(any_page)])

    def get(self, path: str, media_type: str, tag: str, page_path: str = "") -> Callable[[Route], Route]:
        """Register a GET route on both. `page_path` is for one whose address among the pages differs.

        The media type, the tag, and the route's name and docstring go into the OpenAPI document.
        """
        for_api = self.api.get(path, tags=[tag], **file_answer(media_type))
        for_pages = self.pages.get(page_path or path)
        return lambda route: for_pages(for_api(route))


class _TokenOrSession(Bearer):
    """Finds the caller by the session alone at a page's address, and by the token alone over REST."""

    async def find_caller(self, request: Request) -> Caller:
        page = page_of(request)
        return page.caller if page else await super().find_caller(request)


VisitorOrUser = Annotated[Caller, Depends(_TokenOrSession(required=False))]
KnownUser = Annotated[Caller, Depends(_TokenOrSession(required=True))]
