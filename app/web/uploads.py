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
from app.web.lane_queue import turn
from app.web.middleware import BODY_LIMIT, BodyLimit
from app.web.parameters import site_of

Options = TypeVar("Options", bound=BaseModel)
T = TypeVar("T")
Accept = Callable[[FormData], Mapping[str, Any]]
in_thread = run_in_threadpool

# Room for the form's other fields and boundaries. The readers hold the file itself to the exact limit.
_FORM_BYTES = 65_536
_MOST_FIELDS = 200
# Each is one a line, and may be repeated instead.
_LISTS = ("labels", "authors", "trained_on")


@dataclass
class Upload(Generic[Options]):
    options: Options
    at: datetime
    _file: UploadFile
    _beside: UploadFile | None
    _turn: Semaphore

    async def handle(self, action: Callable[[File], T]) -> T:
        async with self._turn:
            return await in_thread(lambda: action(_read(self._file)))

    def beside(self) -> File | None:
        """The second file. Call it within `handle`."""
        return _read(self._beside) if self._beside else None


def _read(sent: UploadFile) -> File:
    sent.file.seek(0)
    name = without_controls((sent.filename or "").replace("\\", "/").rpartition("/")[2])
    return File(name[-200:] or "upload", sent.file.read())


def _chosen(form: FormData, name: str) -> UploadFile | None:
    sent = form.get(name)
    return sent if isinstance(sent, UploadFile) and (sent.filename or sent.size) else None


@asynccontextmanager
async def receive(
    request: Request, model: type[Options], accept: Accept = dict, *, beside: str = ""
) -> AsyncIterator[Upload[Options]]:
    """`accept` gives the fields to validate; a page uses it to check its CSRF token first.

    `beside` names the field of an optional second file.
    """
    most = site_of(request).settings.max_upload_bytes
    request.scope[BODY_LIMIT] = BodyLimit(
        most + _FORM_BYTES, f"The upload is over the limit of {most / 1e6:g} MB."
    )
    async with request.form(
        max_files=1 + bool(beside), max_fields=_MOST_FIELDS, max_part_size=_FORM_BYTES
    ) as form:
        at, fields, file = clock.now(), accept(form), _chosen(form, "file")
        if file is None:
            raise Invalid.field("file", "choose a file to upload")
        typed = {name: text for name, text in fields.items() if isinstance(text, str) and text}
        typed |= {name: "\n".join(map(str, form.getlist(name))) for name in _LISTS if name in typed}
        if strays := {name for name, sent in form.items() if isinstance(sent, UploadFile)} - {"file", beside}:
            raise Invalid.field(min(strays), "is not a file that this form takes")
        lane = lane_for(file.size or 0, await file.read(8))
        yield Upload(validated(model, typed), at, file, _chosen(form, beside), turn(request, lane))


def multipart_body(model: type[BaseModel], **beside: str) -> dict[str, Any]:
    """The OpenAPI description of a form with a file, the model's fields, and any file `beside` it."""
    schema = model.model_json_schema()
    files = {"file": "In any format that szboard reads.", **beside}
    schema["properties"] = {
        **{name: {"type": "string", "format": "binary", "description": text} for name, text in files.items()},
        **schema["properties"],
        **{
            name: {"type": "string", "description": about["description"]}
            for name, about in schema["properties"].items()
            if name in _LISTS
        },
    }
    schema["required"] = ["file", *schema.get("required", [])]
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}}
