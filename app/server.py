"""Put the web application together, and run it."""

import gc
import multiprocessing
import socket
import sys
import threading
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, nullcontext, suppress
from importlib.metadata import version
from multiprocessing.process import BaseProcess

import uvicorn
from anyio import Semaphore
from fastapi import FastAPI

from app.core.database import Database
from app.core.lanes import LANES, PROCESSES_A_LANE, stop_lanes
from app.core.logs import configure_logs
from app.core.settings import Settings
from app.services.runs.worker.embedded import running
from app.services.scores.dispatch import dispatching
from app.services.site import Site
from app.web import openapi, problems, routes
from app.web.middleware import DiscardUnreadBody, Forwarding, RequestDefaults


def create_app(site: Site, *, runs_detectors: bool = True) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with dispatching(site), running(site) if runs_detectors else nullcontext():
            yield
        stop_lanes()

    app = FastAPI(
        title="szboard",
        version=version("szboard"),
        description=openapi.DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    # Read now, so that an error page can be made while the database is away.
    _ = site.secret
    app.state.site = site
    # Requests wait for a lane here, holding no thread and no file in memory, so a rush starves no one else.
    # One more gets in than the lane runs, so that the next is ready when a process is.
    app.state.turns = {lane: Semaphore(PROCESSES_A_LANE + 1) for lane in LANES}
    app.add_middleware(RequestDefaults, site.settings)
    app.add_middleware(Forwarding, site.settings.trusted_proxies)
    app.add_middleware(DiscardUnreadBody)
    problems.install(app)
    routes.install(app)
    openapi.describe(app)
    return app


def listen(host: str, port: int) -> socket.socket:
    """Bind the socket. Do it before printing anything, so that a port in use is the first thing heard of."""
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except OSError as error:
        raise OSError(
            f"Cannot listen on {host} port {port}; choose another with --port. {error.strerror}"
        ) from None


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    return f"http://{host}:{port}"


class _Server(uvicorn.Server):
    """A web server whose `others`, the further processes that accept on its socket, stop when it does."""

    others: Sequence[BaseProcess] = ()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for process in self.others:
            process.terminate()
        await super().shutdown(sockets)
        for process in self.others:
            process.join()


def web_server(site: Site, *, run_jobs: bool = True, runs_detectors: bool = True) -> _Server:
    config = uvicorn.Config(
        create_app(site, runs_detectors=runs_detectors),
        lifespan="on" if run_jobs else "off",
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        proxy_headers=False,  # Forwarding reads them.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=20,
    )
    return _Server(config)


def serve(site: Site, listener: socket.socket, processes: int = 1) -> None:
    # Building the routes sets off a full collection, which need not go through all that was imported.
    gc.freeze()
    site.remember_address(address_of(listener))
    site.has_other_processes = processes > 1
    server, spawn = web_server(site), multiprocessing.get_context("spawn")
    server.others = [
        spawn.Process(target=_join_in, args=(site.settings, listener)) for _ in range(processes - 1)
    ]
    for process in server.others:
        process.start()
    _run(server, listener)


def _join_in(settings: Settings, listener: socket.socket) -> None:
    """Serve as a further process. It runs no detector, since the machine's slots are the first process's."""
    configure_logs(settings.log_level)
    server = web_server(Site(settings, Database(settings), has_other_processes=True), runs_detectors=False)

    def end_with_the_first() -> None:
        if first := multiprocessing.parent_process():
            first.join()
            server.should_exit = True

    threading.Thread(target=end_with_the_first, daemon=True).start()
    _run(server, listener)


def _run(server: _Server, listener: socket.socket) -> None:
    # What is loaded by now lives for good. Left in, it makes every full collection stall all requests.
    gc.freeze()
    # After each query a thread waits this long for a busy one to let go; the default is five times more.
    sys.setswitchinterval(0.001)
    with suppress(KeyboardInterrupt):
        server.run([listener])
