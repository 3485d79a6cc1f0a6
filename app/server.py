"""Put the web application together, and run it."""

import gc
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version

import uvicorn
from fastapi import FastAPI

from app.core.lanes import LANES
from app.services.runs.embedded_worker import running
from app.services.scores.dispatch import dispatching
from app.services.site import Site
from app.web import openapi, problems, routes
from app.web.lane_queue import new_turns
from app.web.middleware import DiscardUnreadBody, Forwarding, RequestDefaults


def create_app(site: Site) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with dispatching(site), running(site):
            yield
        for lane in LANES:
            lane.stop()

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
    app.state.site, app.state.turns = site, new_turns()
    app.add_middleware(RequestDefaults, site.settings)
    app.add_middleware(Forwarding, site.settings.trusted_proxies)
    app.add_middleware(DiscardUnreadBody)
    problems.install(app)
    routes.install(app)
    openapi.describe(app)
    return app


def listen(host: str, port: int) -> socket.socket:
    """Bound before anything is printed, so that a port in use is the first thing one hears of."""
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


def web_server(site: Site, *, run_jobs: bool = True) -> uvicorn.Server:
    config = uvicorn.Config(
        create_app(site),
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


def serve(site: Site, listener: socket.socket) -> None:
    site.remember_address(address_of(listener))
    server = web_server(site)
    # What is loaded by now lives for good. Left in, it makes every full collection stall all requests.
    gc.freeze()
    # After each query a thread waits this long for a busy one to let go; the default is five times more.
    sys.setswitchinterval(0.001)
    with suppress(KeyboardInterrupt):
        server.run([listener])
