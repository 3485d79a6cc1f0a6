"""Run the web application."""

import gc
import socket
import sys
from contextlib import suppress

import uvicorn

from app.server import create_app
from app.services.site import Site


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
    proxies = site.settings.trusted_proxies
    config = uvicorn.Config(
        create_app(site),
        lifespan="on" if run_jobs else "off",
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        proxy_headers=bool(proxies),
        forwarded_allow_ips=proxies,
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
