"""Put the web application together, and run it."""

import gc
import logging
import multiprocessing
import socket
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext, suppress
from functools import partial
from importlib.metadata import version

import uvicorn
from anyio import Semaphore
from fastapi import FastAPI

from app.core.database import OUTAGES, Database
from app.core.lanes import LANES, PROCESSES_A_LANE, stop_lanes
from app.core.logs import configure_logs
from app.core.settings import Settings
from app.core.supervisor import supervise
from app.services.runs.worker.embedded import running
from app.services.scores.dispatch import dispatching
from app.services.site import Site
from app.web import openapi, problems, routes
from app.web.middleware import DiscardUnreadBody, Forwarding, RequestDefaults

log = logging.getLogger(__name__)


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


def web_server(site: Site, *, run_jobs: bool = True, runs_detectors: bool = True) -> uvicorn.Server:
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
    return uvicorn.Server(config)


def serve(site: Site, listener: socket.socket, processes: int = 1) -> None:
    # Building the routes sets off a full collection, which need not go through all that was imported.
    gc.freeze()
    site.remember_address(address_of(listener))
    if processes == 1:
        _run(web_server(site), listener)
        return
    # From here on this process only supervises, and needs no connection.
    site.database.close()
    # The machine's slots for detectors belong to one process.
    works = [
        partial(_serve_supervised, site.settings, listener, runs_detectors=number == 0)
        for number in range(processes)
    ]
    # While the supervisor holds the socket, a new request waits in vain instead of being refused.
    supervise(works, before_stopping=listener.close)


def _serve_supervised(settings: Settings, listener: socket.socket, *, runs_detectors: bool) -> None:
    """Serve as one of several processes, for no longer than their supervisor lives."""
    gc.freeze()
    configure_logs(settings.log_level)
    site = Site(settings, Database(settings), has_other_processes=True)
    try:
        server = web_server(site, runs_detectors=runs_detectors)
    except OUTAGES:
        log.error("The database is away, so this server process cannot start")
        sys.exit(1)

    def end_with_the_supervisor() -> None:
        if supervisor := multiprocessing.parent_process():
            supervisor.join()
            log.error("The supervising process died, so this server process stops")
            server.should_exit = True

    threading.Thread(target=end_with_the_supervisor, daemon=True).start()
    _run(server, listener)


def _run(server: uvicorn.Server, listener: socket.socket) -> None:
    # What is loaded by now lives for good. Left in, it makes every full collection stall all requests.
    gc.freeze()
    # After each query a thread waits this long for a busy one to let go; the default is five times more.
    sys.setswitchinterval(0.001)
    with suppress(KeyboardInterrupt):
        server.run([listener])
