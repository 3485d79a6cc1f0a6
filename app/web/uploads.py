"""Receive a file. A route with an `UploadFile` parameter would read it before asking who sent it."""

from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, TypeVar

from anyio import Semaphore
from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel
from starlette.datastructures import FormData, UploadFile

from app.core import clock
from app.core.errors import Invalid
from app.core.values import validated, without_controls
from app.services.storage.parsing import File, lane_for
from app.web.middleware import BODY_LIMIT, BodyLimit
from app.web.parameters import site_of
from app.web.turns import turn

Options = TypeVar("Options", bound=BaseModel)
T = TypeVar("T")
Accept = Callable[[FormData], Mapping[str, Any]]
in_thread = run_in_threadpool

# Room for the form's other fields and boundaries. The readers hold the file itself to the exact limit.
_FORM_BYTES = 16_384


@dataclass
class Upload(Generic[Options]):
    options: Options
    at: datetime
    _file: UploadFile
    _turn: Semaphore

    async def handle(self, action: Callable[[File], T]) -> T:
        async with self._turn:
            return await in_thread(lambda: action(self._read()))

    def _read(self) -> File:
        self._file.file.seek(0)
        name = without_controls((self._file.filename or "").replace("\\", "/").rpartition("/")[2])
        return File(name[-200:] or "upload", self._file.file.read())


@asynccontextmanager
async def receive(
    request: Request, model: type[Options], accept: Accept = dict
) -> AsyncIterator[Upload[Options]]:
    """`accept` gives the fields to validate; a page uses it to check its CSRF token first."""
    most = site_of(request).settings.max_upload_bytes
    request.scope[BODY_LIMIT] = BodyLimit(
        most + _FORM_BYTES, f"The upload is over the limit of {most / 1e6:g} MB."
    )
    async with request.form(max_files=1, max_fields=20, max_part_size=_FORM_BYTES) as form:
        at, fields, file = clock.now(), accept(form), form.get("file")
        if not isinstance(file, UploadFile) or not (file.filename or file.size):
            raise Invalid.field("file", "choose a file to upload")
        options = validated(
            model, {name: text for name, text in fields.items() if name != "file" and text != ""}
        )
        yield Upload(options, at, file, turn(request, lane_for(file.size or 0, await file.read(8))))


def multipart_body(model: type[BaseModel]) -> dict[str, Any]:
    """The OpenAPI description of a form with a file and the model's fields."""
    schema = model.model_json_schema()
    file = {"type": "string", "format": "binary", "description": "In any format that szboard reads."}
    schema["properties"] = {"file": file, **schema["properties"]}
    schema["required"] = ["file", *schema.get("required", [])]
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}}
