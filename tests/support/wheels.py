"""Wheels of the tests' own, and an index for them on loopback."""

import base64
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace


def write_wheel(folder, name, version="1.0", code="", *, needs=(), files=None):
    """Its module `name` is this code. `files` are further ones, by their path in the wheel."""
    about = f"{name}-{version}.dist-info"
    needed = "".join(f"Requires-Dist: {each}\n" for each in needs)
    files = {
        f"{name}.py": code,
        f"{about}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{needed}",
        f"{about}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        **(files or {}),
    }
    files[f"{about}/RECORD"] = "".join(f"{path},,\n" for path in (*files, f"{about}/RECORD"))
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)


@contextmanager
def served_index(folder, password):
    """It has a `url` with the password in it, the paths that were `asked`, and a `status` to answer with."""
    index = SimpleNamespace(asked=[], status=200)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            index.asked.append(self.path)
            name = self.path.strip("/").rpartition("/")[2]
            if name.endswith(".whl") and (folder / name).exists():
                body = (folder / name).read_bytes()
            else:
                links = (
                    f'<a href="/{each.name}">{each.name}</a>'
                    for each in folder.glob(f"{name.replace('-', '_')}-*")
                )
                body = "".join(links).encode()
            expected = f"Basic {base64.b64encode(f'site:{password}'.encode()).decode()}"
            is_allowed = self.headers["Authorization"] == expected
            self.send_response(401 if not is_allowed else index.status if body else 404)
            self.send_header("Content-Type", "text/html")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            if self.command == "GET":
                self.wfile.write(body)

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        index.url = f"http://site:{password}@127.0.0.1:{server.server_port}/{password}/simple"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield index
        finally:
            server.shutdown()
