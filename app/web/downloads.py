"""Answers that are files, and answers that carry an ETag."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from app.services.storage.parsing import File

SVG = "image/svg+xml"
# A chart styles its own shapes, and may do nothing else.
_SVG_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"


def file_answer(media_type: str) -> dict[str, Any]:
    """Route arguments that describe a download in OpenAPI."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


def download(file: File, media_type: str = "application/octet-stream") -> Response:
    return Response(file.data, media_type=media_type, headers={"Content-Disposition": _attachment(file.name)})


def stream(name: str, file: IO[bytes], media_type: str) -> Response:
    """Send an open file from its start, and close it."""

    def chunks() -> Iterator[bytes]:
        with file:
            file.seek(0)
            while chunk := file.read(1 << 20):
                yield chunk

    headers = {"Content-Disposition": _attachment(name), "Content-Length": str(file.seek(0, os.SEEK_END))}
    return StreamingResponse(chunks(), media_type=media_type, headers=headers)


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
