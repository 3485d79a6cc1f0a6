"""What every request gets: an id, a size limit, security headers and a log line."""

import logging
import secrets
import time
from dataclasses import dataclass

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.core import clock
from app.core.logs import request_id
from app.core.settings import Settings
from app.web.parameters import is_https
from app.web.problems import unexpected

log = logging.getLogger("app.request")

BODY_LIMIT, ARRIVED_AT = "szboard.body_limit", "szboard.arrived_at"
CONTENT_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# A route's own value for any of these wins.
_HEADERS = {
    b"content-security-policy": CONTENT_POLICY.encode(),
    b"x-content-type-options": b"nosniff",
    b"x-frame-options": b"DENY",
    # Invite and set-password links hold secrets.
    b"referrer-policy": b"same-origin",
    b"cross-origin-opener-policy": b"same-origin",
    b"cache-control": b"no-store",
}


@dataclass(frozen=True)
class BodyLimit:
    bytes: int
    message: str


_ORDINARY_BODY = BodyLimit(1_000_000, "The request is over the limit of 1 MB.")


@dataclass
class Envelope:
    app: ASGIApp
    settings: Settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        began, name, status = time.perf_counter(), secrets.token_hex(8), 0
        request_id.set(name)
        # The deadline is judged by this, so it is read before the request waits for anything.
        scope[ARRIVED_AT] = clock.now()

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], message.get("headers", [])
                own = {key for key, _ in headers}
                added = [(key, value) for key, value in _HEADERS.items() if key not in own]
                if is_https(scope, self.settings):
                    added.append((b"strict-transport-security", b"max-age=31536000"))
                message["headers"] = [*headers, *added, (b"x-request-id", name.encode())]
            await send(message)

        try:
            await self.app(scope, _limited(scope, receive), send_with_headers)
        except ClientDisconnect:
            status = 499
        except Exception:
            log.exception("The request failed")
            if not status:
                await unexpected(Request(scope), name)(scope, receive, send_with_headers)
        # The route's pattern, not the path, which may hold a secret.
        route = getattr(scope.get("route"), "path", None)
        milliseconds = round(1000 * (time.perf_counter() - began), 1)
        fields = {"method": scope["method"], "route": route, "status": status, "ms": milliseconds}
        log.info("Request", extra={"fields": fields})


def _limited(scope: Scope, receive: Receive) -> Receive:
    """The limit is looked up on reading, so a route can raise it once it knows who is asking."""
    received = 0

    def require(size: int) -> None:
        limit: BodyLimit = scope.get(BODY_LIMIT, _ORDINARY_BODY)
        if size > limit.bytes:
            raise HTTPException(413, limit.message)

    async def limited() -> Message:
        nonlocal received
        if not received and (declared := Headers(scope=scope).get("content-length", "")).isdigit():
            require(int(declared))
        message = await receive()
        received += len(message.get("body", b""))
        require(received)
        return message

    return limited
