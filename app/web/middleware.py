"""What every request gets: an id, a size limit, security headers, a log line, and its sender's address."""

import logging
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, cast

import anyio
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from app.core import clock
from app.core.logs import request_id
from app.core.settings import Settings
from app.web.parameters import ARRIVED_AT, IS_HEAD, is_https
from app.web.problems import unexpected

log = logging.getLogger("app.request")

BODY_LIMIT = "szboard.body_limit"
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

# Anyone can send forwarding headers, and must not be able to fill the log that way.
_MOST_PROXIES_NAMED = 10
_LINGER_SECONDS, _LINGER_IDLE_SECONDS = 120, 5


@dataclass(frozen=True)
class BodyLimit:
    bytes: int
    message: str


_ORDINARY_BODY = BodyLimit(1_000_000, "The request is over the limit of 1 MB.")


@dataclass
class RequestDefaults:
    app: ASGIApp
    settings: Settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        began, name, status = time.perf_counter(), secrets.token_hex(8), 0
        request_id.set(name)
        method = scope["method"]
        if method == "HEAD":
            # The routes get a copy. The server still sees HEAD in its own, and leaves the body out.
            scope = {**scope, "method": "GET", IS_HEAD: True}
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
        fields = {"method": method, "route": route, "status": status, "ms": milliseconds}
        log.info("Request", extra={"fields": fields})


def _limited(scope: Scope, receive: Receive) -> Receive:
    """Refuse a body over the limit. That is looked up late, so a route can raise it for a known sender."""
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


@dataclass
class Forwarding:
    """Believe the forwarding headers of trusted proxies, and name once each other sender of them."""

    app: ASGIApp
    trusted_proxies: str
    _named: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._believing: Any = ProxyHeadersMiddleware(cast(Any, self.app), self.trusted_proxies)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope.get("client"):
            peer = scope["client"][0]
            if peer not in self._believing.trusted_hosts and _is_forwarded(scope):
                self._name(peer)
        await self._believing(scope, receive, send)

    def _name(self, peer: str) -> None:
        if peer not in self._named and len(self._named) < _MOST_PROXIES_NAMED:
            self._named.add(peer)
            log.warning(
                f"Forwarding headers from {peer} are ignored. If that is your proxy, add {peer} to "
                "SZBOARD_TRUSTED_PROXIES: until then, all visitors share one address's rate limits."
            )


def _is_forwarded(scope: Scope) -> bool:
    return any(key in (b"x-forwarded-for", b"x-forwarded-proto") for key, _ in scope["headers"])


@dataclass
class DiscardUnreadBody:
    """After an early answer, discard the rest of the request before closing its connection.

    Closing on unread data resets the connection, and a client that is still sending never sees why it was
    refused. On a connection that stays open, the server does the discarding itself.
    """

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not _closes_after(scope):
            await self.app(scope, receive, send)
            return
        unread = True

        async def watched() -> Message:
            nonlocal unread
            message = await receive()
            unread = message.get("more_body", False)
            return message

        async def send_then_linger(message: Message) -> None:
            if not unread or message["type"] != "http.response.body" or message.get("more_body"):
                await send(message)
                return
            await send({**message, "more_body": True})
            with suppress(TimeoutError), anyio.fail_after(_LINGER_SECONDS):
                while unread:
                    with anyio.fail_after(_LINGER_IDLE_SECONDS):
                        await watched()
            await send({"type": "http.response.body"})

        await self.app(scope, watched, send_then_linger)


def _closes_after(scope: Scope) -> bool:
    return scope["http_version"] == "1.0" or "close" in Headers(scope=scope).get("connection", "").lower()
