"""Small servers that stand in for other people's, on a free loopback port."""

import socketserver
import threading
from contextlib import contextmanager


@contextmanager
def listening(converse):
    """Gives the port. `converse` is called with each connection's handler: `rfile`, `wfile`, `connection`."""
    handler = type("Handler", (socketserver.StreamRequestHandler,), {"handle": converse, "timeout": 60})
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
