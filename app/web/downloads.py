"""Answers that are files, and answers that carry an ETag."""

import hashlib
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from fastapi import Request, Response

from app.files import File

# A chart styles its own shapes, and may do nothing else.
_SVG_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"


def file_answer(media_type: str) -> dict[str, Any]:
    """Route arguments that describe a download in OpenAPI."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


def download(file: File, media_type: str = "application/octet-stream") -> Response:
    return Response(file.data, media_type=media_type, headers={"Content-Disposition": _attachment(file.name)})


def _attachment(name: str) -> str:
    encoded = quote(name, safe="")
    return f'attachment; filename="{name}"' if encoded == name else f"attachment; filename*=utf-8''{encoded}"


@dataclass(frozen=True)
class Body:
    """The ETag is a hash of the bytes, so it tells nothing that they do not."""

    content: bytes
    media_type: str
    headers: dict[str, str]

    @classmethod
    def of(cls, content: bytes, media_type: str, *, filename: str | None = None) -> "Body":
        headers = {
            "ETag": f'"{hashlib.sha256(content).hexdigest()[:32]}"',
            "Cache-Control": "private, no-cache",
            "Vary": "Authorization, Cookie",
        }
        if filename:
            headers["Content-Disposition"] = _attachment(filename)
        if media_type == "image/svg+xml":
            headers["Content-Security-Policy"] = _SVG_POLICY
        return cls(content, media_type, headers)

    def answer(self, request: Request) -> Response:
        if self.headers["ETag"] in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=self.headers)
        return Response(self.content, media_type=self.media_type, headers=self.headers)
