"""Make the HTTP answer that hands out a file: from memory, from the disk, or a zip written for it."""

import base64
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import FileResponse, StreamingResponse
from starlette.types import Receive, Scope, Send

from scoring.files.source import File

BYTES = "application/octet-stream"
SVG = "image/svg+xml"
ZIP = "application/zip"
_PIECE = 1 << 20


def file_answer(media_type: str) -> dict[str, Any]:
    """Route arguments that describe a download in OpenAPI."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


def download(file: File, media_type: str = BYTES) -> Response:
    return Response(file.data, media_type=media_type, headers={"Content-Disposition": attachment(file.name)})


class _HeadersOfFile(FileResponse):
    """The answer to a HEAD request, which reads nothing of the file."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await super().__call__({**scope, "method": "HEAD"}, receive, send)


def disk_download(path: Path, status: os.stat_result, sha256: str | None, *, is_head: bool) -> Response:
    """Stream a file from the disk. A client can resume it with `Range`."""
    headers = {"Content-Disposition": attachment(path.name)}
    if sha256:
        # This is the hash of the whole file, also in the answer to a `Range` request.
        headers["Repr-Digest"] = f"sha-256=:{base64.b64encode(bytes.fromhex(sha256)).decode()}:"
    kind = _HeadersOfFile if is_head else FileResponse
    response = kind(path, media_type=BYTES, headers=headers, stat_result=status)
    # Each piece is a trip to a thread and back, which other requests pay for.
    response.chunk_size = _PIECE
    return response


def zip_download(write: Callable[[IO[bytes]], str]) -> Response:
    """Stream a zip from a temporary file, as it may not fit in memory. `write` fills it and names it."""
    with ExitStack() as on_failure:
        file = on_failure.enter_context(tempfile.TemporaryFile())
        name = write(file)
        on_failure.pop_all()

    def chunks() -> Iterator[bytes]:
        with file:
            file.seek(0)
            while chunk := file.read(_PIECE):
                yield chunk

    headers = {"Content-Disposition": attachment(name), "Content-Length": str(file.seek(0, os.SEEK_END))}
    return StreamingResponse(chunks(), media_type=ZIP, headers=headers)


def attachment(name: str) -> str:
    encoded = quote(name, safe="")
    return f'attachment; filename="{name}"' if encoded == name else f"attachment; filename*=utf-8''{encoded}"
