"""Serves a replay to its page, which keeps the clock and asks for the seconds as they fall due.

EEG is a patient's. So it listens on loopback only, under a random path that other users of the machine and
other pages in the browser do not know.
"""

import json
import re
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from typing import Any

import numpy as np

from detectors.monitor.replay import OWN_SPACING, Replay
from scoring.events.charts.eeg_page import SPACINGS, scale_text, spacing_for
from scoring.events.model.detections import Detections

_STATIC = {
    "": ("page.html", "text/html"),
    "page.css": ("page.css", "text/css"),
    "page.js": ("page.js", "text/javascript"),
    "drawing.js": ("drawing.js", "text/javascript"),
}
_SECONDS = re.compile(r"seconds/([0-9]{1,9})-([0-9]{1,9})")
_MOST_SECONDS = 60
_CROWDED_CHANNELS = 6


class Monitor(ThreadingHTTPServer):
    """`save` is given the detections when the replay ends, and returns a sentence for the page."""

    def __init__(
        self, replay: Replay, save: Callable[[Detections], str], *, name: str, speed: float, port: int = 0
    ) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.replay, self.save, self.name, self.speed = replay, save, name, speed
        self.prefix = f"/{secrets.token_urlsafe(16)}/"
        self.url = f"http://127.0.0.1:{self.server_port}{self.prefix}"
        # A stream has a state, and a second tab may ask at the same time.
        self.lock = threading.Lock()
        self.reached = 0
        self.failure: Exception | None = None

    def run(self) -> None:
        """Until the detections are saved. Raises whatever stopped the replay."""
        with self:
            self.serve_forever(poll_interval=0.1)
        if self.failure:
            raise self.failure

    def describe(self) -> dict[str, Any]:
        """With the answers so far, so that a reloaded page goes on from there."""
        replay, model = self.replay, self.replay.model
        opening = replay.traces(0, min(replay.eeg.seconds, _MOST_SECONDS))
        # Where few channels share the screen, there is room to spare for a seizure's larger waves.
        headroom = max(1, _CROWDED_CHANNELS // len(opening))
        own, eeg = replay.own_spacings, np.delete(opening, replay.view.not_eeg, axis=0)
        return {
            "recording": self.name,
            "detector": model.name,
            "streams": model.streams,
            "threshold": model.steps.threshold,
            "seconds": replay.eeg.seconds,
            "channels": [
                f"{name} ({scale_text(own[at], replay.view.units[at])})" if at in own else name
                for at, name in enumerate(replay.view.channels)
            ],
            "ownSpacings": dict.fromkeys(own, -OWN_SPACING),
            "rate": replay.view.rate,
            "spacings": SPACINGS,
            "spacing": spacing_for(headroom * (eeg if len(eeg) else opening), replay.view.rate),
            "speed": self.speed,
            "mostSeconds": _MOST_SECONDS,
            "answers": list(map(vars, replay.answers(0, self.reached))),
        }

    def seconds(self, first: int, end: int) -> dict[str, Any]:
        answers, traces = self.replay.answers(first, end), self.replay.traces(first, end)
        self.reached = max(self.reached, end)
        tenths = np.rint(10 * traces).astype(np.int64)
        return {
            "answers": list(map(vars, answers)),
            "tenths": [each.tolist() for each in np.hsplit(tenths, end - first)],
        }


class _Handler(BaseHTTPRequestHandler):
    server: Monitor

    def do_GET(self) -> None:
        route, monitor = self._route(), self.server
        asked = _SECONDS.fullmatch(route)
        first, end = map(int, asked.groups()) if asked else (0, 0)
        if route in _STATIC:
            name, kind = _STATIC[route]
            self._send(HTTPStatus.OK, files(__package__).joinpath(name).read_bytes(), kind)
        elif route == "replay":
            self._answer(monitor.describe)
        elif first < end <= min(first + _MOST_SECONDS, monitor.replay.eeg.seconds):
            self._answer(lambda: monitor.seconds(first, end))
        else:
            self._not_found()

    def do_POST(self) -> None:
        monitor = self.server
        if self._route() != "end":
            self._not_found()
            return
        self._answer(lambda: {"message": monitor.save(monitor.replay.detections())})
        monitor.shutdown()

    def log_message(self, format: str, *args: Any) -> None:
        """Several requests a second are not worth a line each."""

    def _route(self) -> str:
        prefix = self.server.prefix
        known = secrets.compare_digest(self.path[: len(prefix)].encode(), prefix.encode())
        return self.path.removeprefix(prefix) if known else "unknown"

    def _answer(self, work: Callable[[], dict[str, Any]]) -> None:
        status = HTTPStatus.OK
        with self.server.lock:
            try:
                body = json.dumps(work(), allow_nan=False)
            except Exception as error:
                self.server.failure = error
                status, body = HTTPStatus.INTERNAL_SERVER_ERROR, json.dumps({"message": str(error)})
        self._send(status, body.encode(), "application/json")
        if self.server.failure:
            self.server.shutdown()

    def _not_found(self) -> None:
        self._send(HTTPStatus.NOT_FOUND, b"Open the whole address that szboard watch printed.", "text/plain")

    def _send(self, status: HTTPStatus, body: bytes, kind: str) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header(
            "Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'"
        )
        self.send_header("Cache-Control", "no-store")
        # A tab may be closed at any moment.
        with suppress(ConnectionError):
            self.end_headers()
            self.wfile.write(body)
