"""From a request's first byte to a stored submission, reference or image, for the pages and REST alike.

The form is read here: a route with an `UploadFile` parameter would read it before asking who sent it.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, TypeVar

from anyio import Semaphore
from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel
from starlette.datastructures import FormData, UploadFile

from app.core import clock
from app.core.errors import Invalid
from app.core.values import validated, without_controls
from app.services.access import Caller
from app.services.images import service as images
from app.services.images.decoding import MOST_BYTES, TOO_HEAVY
from app.services.images.schemas import ImageOptions, UploadedImage
from app.services.references.schemas import Push, ReferenceOptions
from app.services.revisions import pushing
from app.services.storage.parsing import lane_for
from app.services.submissions import intake
from app.services.submissions.arrivals import GRACE, LEASE, UploadUnderWay
from app.services.submissions.schemas import BaselineOptions, Receipt, UploadOptions
from app.web.middleware import BODY_LIMIT, BodyLimit
from app.web.parameters import ARRIVED_AT, site_of
from scoring.files.source import File

Options = TypeVar("Options", bound=BaseModel)
T = TypeVar("T")
# Gives a form's fields to validate. A page passes its own, which checks the CSRF token first.
Accept = Callable[[FormData], Mapping[str, Any]]

# Room for the form's other fields and boundaries. The readers hold the file itself to the exact limit.
_FORM_BYTES = 65_536
_MOST_FIELDS = 200
# Each is one a line, and may be repeated instead.
_LISTS = ("labels", "authors", "trained_on", "targets")
_RENEW_SECONDS = LEASE.total_seconds() / 3


async def _note_arrival(request: Request) -> AsyncIterator[None]:
    """Make an upload known before its sender is looked up, or in a rush a freeze could overtake it."""
    with UploadUnderWay(site_of(request), request.path_params["slug"], request.scope[ARRIVED_AT]) as upload:
        request.state.upload = upload
        yield


NOTE_ARRIVAL = Depends(_note_arrival, scope="function")


async def submit_upload(
    request: Request, caller: Caller, slug: str, accept: Accept = dict
) -> intake.Accepted:
    """Admit, receive and store a team's upload, while a freeze waits. The route must have `NOTE_ARRIVAL`."""
    upload: UploadUnderWay = request.state.upload
    ticket = await run_in_threadpool(intake.admit, caller, slug)
    upload.hand_over(ticket.arrival)

    async def keep_renewing() -> None:
        while True:
            await asyncio.sleep(_RENEW_SECONDS)
            await run_in_threadpool(upload.renew)

    renewing = asyncio.create_task(keep_renewing())
    try:
        async with _receive(request, UploadOptions, accept) as form:
            upload.is_whole = True
            # For a quick upload, the next renewal says so well before the grace is over.
            if form.ended_at - caller.at > GRACE / 2:
                await run_in_threadpool(upload.renew)
            return await form.handle(
                lambda file: intake.submit(caller, ticket, file, form.options, form.ended_at)
            )
    except Exception:
        await run_in_threadpool(upload.give_up)
        raise
    finally:
        renewing.cancel()


async def check_upload(request: Request, caller: Caller, slug: str, accept: Accept = dict) -> Receipt:
    # A page checks at the address of its uploads, but no freeze waits for a check.
    if upload := getattr(request.state, "upload", None):
        upload.hand_over(None)
    ticket = await run_in_threadpool(intake.admit, caller, slug, "check")
    async with _receive(request, UploadOptions, accept) as form:
        return await form.handle(lambda file: intake.check(caller, ticket, file, form.options))


async def submit_baseline(
    request: Request, caller: Caller, slug: str, accept: Accept = dict
) -> intake.Accepted:
    ticket = await run_in_threadpool(intake.admit, caller, slug, "baseline")
    async with _receive(request, BaselineOptions, accept) as form:
        return await form.handle(lambda file: intake.submit_baseline(caller, ticket, file, form.options))


async def push_reference(request: Request, caller: Caller, slug: str, accept: Accept = dict) -> Push:
    admission = await run_in_threadpool(pushing.admit, caller, slug)
    async with _receive(request, ReferenceOptions, accept, beside="recordings") as form:
        return await form.handle(
            lambda file: pushing.push(caller, admission, file, form.options, form.beside())
        )


async def store_image(request: Request, caller: Caller, slug: str, accept: Accept = dict) -> UploadedImage:
    await run_in_threadpool(images.admit, caller, slug)
    limit = BodyLimit(MOST_BYTES + _FORM_BYTES, TOO_HEAVY)
    async with _receive(request, ImageOptions, accept, limit=limit) as form:
        return await form.handle(lambda file: images.upload(caller, slug, file, form.options))


@dataclass
class _ReceivedForm(Generic[Options]):
    """A multipart form that has arrived whole. Its files stay spooled until `handle` reads them."""

    options: Options
    ended_at: datetime
    _file: UploadFile
    _beside: UploadFile | None
    _turn: Semaphore

    async def handle(self, action: Callable[[File], T]) -> T:
        """Wait for a turn at the file's lane, then read the file and run `action` on it in a thread."""
        async with self._turn:
            return await run_in_threadpool(lambda: action(_read(self._file)))

    def beside(self) -> File | None:
        """Read the form's second file, if it has one. Call this within `handle`."""
        return _read(self._beside) if self._beside else None


def _read(sent: UploadFile) -> File:
    sent.file.seek(0)
    name = without_controls((sent.filename or "").replace("\\", "/").rpartition("/")[2])
    return File(name[-200:] or "upload", sent.file.read())


def _chosen(form: FormData, name: str) -> UploadFile | None:
    sent = form.get(name)
    return sent if isinstance(sent, UploadFile) and (sent.filename or sent.size) else None


@asynccontextmanager
async def _receive(
    request: Request,
    model: type[Options],
    accept: Accept,
    *,
    beside: str = "",
    limit: BodyLimit | None = None,
) -> AsyncIterator[_ReceivedForm[Options]]:
    """Receive a form with a file and the model's fields. `beside` names an optional second file's field."""
    most = site_of(request).settings.max_upload_bytes
    request.scope[BODY_LIMIT] = limit or BodyLimit(
        most + _FORM_BYTES, f"The upload is over the limit of {most / 1e6:g} MB."
    )
    async with request.form(
        max_files=1 + bool(beside), max_fields=_MOST_FIELDS, max_part_size=_FORM_BYTES
    ) as form:
        ended_at = clock.now()
        fields = accept(form)
        file = _chosen(form, "file")
        if file is None:
            raise Invalid.field("file", "choose a file to upload")
        typed = {name: text for name, text in fields.items() if isinstance(text, str) and text}
        typed |= {name: "\n".join(map(str, form.getlist(name))) for name in _LISTS if name in typed}
        if strays := {name for name, sent in form.items() if isinstance(sent, UploadFile)} - {"file", beside}:
            raise Invalid.field(min(strays), "is not a file that this form takes")
        lane = lane_for(file.size or 0, await file.read(8))
        turn = request.app.state.turns[lane]
        yield _ReceivedForm(validated(model, typed), ended_at, file, _chosen(form, beside), turn)


def multipart_body(model: type[BaseModel], **beside: str) -> dict[str, Any]:
    """The OpenAPI description of a form with a file, the model's fields, and any file `beside` it."""
    schema = model.model_json_schema()
    files = {"file": "The file, in any format that szboard reads.", **beside}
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
