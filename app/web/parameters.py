"""What routes ask for by annotation or as a dependency: parameters, the caller, and a turn at a lane."""

from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Path, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPBearer
from starlette.types import Scope

from app.core.errors import Unauthenticated
from app.core.lanes import analyses
from app.core.settings import Settings
from app.core.values import LARGEST_ID, SplitName, Window
from app.models.accounts import CredentialKind
from app.services.access import Caller
from app.services.accounts import credentials
from app.services.challenges.schemas import SLUG_PATTERN
from app.services.site import Site

Slug = Annotated[str, Path(pattern=SLUG_PATTERN, examples=["demo"])]
Number = Annotated[int, Path(ge=0, le=LARGEST_ID, examples=[1])]
Code = Annotated[str, Path(pattern=r"^[A-Za-z0-9_-]+$")]
QueryNumber = Annotated[int, Query(ge=0, le=LARGEST_ID)]
OptionalNumber = Annotated[int | None, Query(ge=0, le=LARGEST_ID)]
SortingSet = Annotated[
    SplitName | None,
    Query(description="The name of the split or data set to sort by. The default is the first."),
]
Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = QueryNumber
OPTIONAL_TOKEN = "optional token"
ARRIVED_AT = "szboard.arrived_at"
# Routes see a HEAD request as a GET with this key in its scope.
IS_HEAD = "szboard.is_head"


def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


def is_https(scope: Scope, settings: Settings) -> bool:
    """Whether the request came by HTTPS, as a trusted proxy or the site's public address says."""
    return scope["scheme"] == "https" or (settings.public_url or "").startswith("https:")


async def identify(request: Request, secret: str | None, kind: CredentialKind) -> Caller:
    site = site_of(request)
    user = await run_in_threadpool(credentials.holder, site, secret, kind) if secret else None
    return Caller(site, user, request.client.host if request.client else "", request.scope[ARRIVED_AT])


class Bearer(HTTPBearer):
    """Finds the caller by API token. REST ignores cookies, so no other site can act through a browser."""

    def __init__(self, *, required: bool) -> None:
        super().__init__(
            scheme_name="token" if required else OPTIONAL_TOKEN,
            description="An API token, from `POST /tokens` or your account page.",
        )
        self.required = required

    async def __call__(self, request: Request) -> Caller:  # type: ignore[override]
        caller = await self.find_caller(request)
        if self.required:
            caller.require_user()
        return caller

    async def find_caller(self, request: Request) -> Caller:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        caller = await identify(request, token.strip() if scheme.lower() == "bearer" else None, "api")
        if scheme and caller.user is None:
            raise Unauthenticated("That API token is not valid. It may have been revoked.")
        return caller


async def _stranger(request: Request) -> Caller:
    return await identify(request, None, "api")


async def _window(limit: Limit = 100, offset: Offset = 0) -> Window:
    return Window(limit=limit, offset=offset)


async def _analysis_turn(request: Request) -> AsyncIterator[None]:
    async with request.app.state.turns[analyses]:
        yield


async def site_address(request: Request) -> str:
    return site_of(request).settings.public_url or str(request.base_url).rstrip("/")


Stranger = Annotated[Caller, Depends(_stranger)]
Anyone = Annotated[Caller, Depends(Bearer(required=False))]
TokenHolder = Annotated[Caller, Depends(Bearer(required=True))]
Part = Annotated[Window, Depends(_window)]
SiteAddress = Annotated[str, Depends(site_address)]
ANALYSIS_TURN = Depends(_analysis_turn, scope="function")
