"""Parameters and callers that routes ask for by annotation."""

from typing import Annotated

from fastapi import Depends, Path, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPBearer
from starlette.types import Scope

from app.core.errors import Unauthenticated
from app.core.settings import Settings
from app.core.values import LARGEST_ID, Window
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
Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = QueryNumber
OPTIONAL_TOKEN = "optional token"
ARRIVED_AT = "szboard.arrived_at"


def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


def is_https(scope: Scope, settings: Settings) -> bool:
    """Told by a trusted proxy, or by the site's public address."""
    return scope["scheme"] == "https" or (settings.public_url or "").startswith("https:")


async def identify(request: Request, secret: str | None, kind: CredentialKind) -> Caller:
    site = site_of(request)
    user = await run_in_threadpool(credentials.holder, site, secret, kind) if secret else None
    return Caller(site, user, request.client.host if request.client else "", request.scope[ARRIVED_AT])


class _Bearer(HTTPBearer):
    """REST ignores cookies, so no other site can make a browser act through it."""

    def __init__(self, *, required: bool) -> None:
        super().__init__(
            scheme_name="token" if required else OPTIONAL_TOKEN,
            description="An API token, from `POST /tokens` or your account page.",
        )
        self.required = required

    async def __call__(self, request: Request) -> Caller:  # type: ignore[override]
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        caller = await identify(request, token.strip() if scheme.lower() == "bearer" else None, "api")
        if scheme and caller.user is None:
            raise Unauthenticated("That API token is not valid. It may have been revoked.")
        if self.required:
            caller.require_user()
        return caller


async def _stranger(request: Request) -> Caller:
    return await identify(request, None, "api")


async def _window(limit: Limit = 100, offset: Offset = 0) -> Window:
    return Window(limit=limit, offset=offset)


async def site_address(request: Request) -> str:
    return site_of(request).settings.public_url or str(request.base_url).rstrip("/")


Stranger = Annotated[Caller, Depends(_stranger)]
Anyone = Annotated[Caller, Depends(_Bearer(required=False))]
TokenHolder = Annotated[Caller, Depends(_Bearer(required=True))]
Part = Annotated[Window, Depends(_window)]
SiteAddress = Annotated[str, Depends(site_address)]
