"""Answers that carry an ETag. Those kept in memory are served only after a look at the challenge's stamp."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from fastapi import Request, Response

from app.services.access import CacheState, Caller
from app.web.file_answers import SVG, attachment

# A chart styles its own shapes, and may do nothing else.
_SVG_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"


def revalidating(sha256: str) -> dict[str, str]:
    """The headers of an answer that only its own browser may keep, and must ask about before each use."""
    return {"ETag": f'"{sha256[:32]}"', "Cache-Control": "private, no-cache", "Vary": "Authorization, Cookie"}


@dataclass(frozen=True)
class Body:
    """An answer's bytes and headers. The ETag is a hash of the bytes, so it tells no more than they do."""

    content: bytes
    media_type: str
    headers: dict[str, str]

    @classmethod
    def of(cls, content: bytes, media_type: str, *, filename: str | None = None) -> "Body":
        headers = revalidating(hashlib.sha256(content).hexdigest())
        if filename:
            headers["Content-Disposition"] = attachment(filename)
        return cls(content, media_type, headers)

    @classmethod
    def svg(cls, content: bytes) -> "Body":
        body = cls.of(content, SVG)
        body.headers["Content-Security-Policy"] = _SVG_POLICY
        return body

    def answer(self, request: Request) -> Response:
        if self.headers["ETag"] in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=self.headers)
        return Response(self.content, media_type=self.media_type, headers=self.headers)


def cached_body(
    caller: Caller,
    slug: str,
    what: Hashable,
    build: Callable[[CacheState], Body],
    known: CacheState | None = None,
) -> Body:
    cache_state = known or caller.cache_state(slug)
    key = (cache_state.challenge_id, cache_state.is_organizer, what)
    return caller.site.cache.get(key, cache_state.stamp, lambda: (cache_state.stamp, build(cache_state)))
