"""Postgres, PgBouncer and Redis of the tests' own, on free loopback ports, gone when the test is."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from importlib.util import find_spec
from pathlib import Path

import psycopg
import pytest


def need(found, what):
    """Skip where a real part is absent, except in CI, which must have them all."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
    return found


def need_pytorch():
    need(find_spec("torch"), "PyTorch (the extra `neural`)")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, what, seconds=60):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Postgres:
    def __init__(self, durable=True):
        installed = [
            shutil.which("pg_ctl"),
            *sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), reverse=True),
        ]
        self.programs = Path(need(next(filter(None, installed), None), "Postgres")).parent
        self.port, self.durable = free_port(), durable
        # Postgres refuses to run as root.
        self.user = "nobody" if os.geteuid() == 0 else None

    def __enter__(self):
        self.folder = tempfile.mkdtemp(prefix="szboard-postgres-")
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run(
            "initdb", "--username=szboard", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"
        )
        self.start()
        return self

    def __exit__(self, *_):
        if is_listening(self.port):
            self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k '' -c fsync={'on' if self.durable else 'off'}"
        self._run("pg_ctl", "start", "--wait", "--log", f"{self.folder}/log", "-o", options)

    def stop(self):
        """As a crash would: no checkpoint, and recovery on the next start."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def url(self, database):
        return f"postgresql://szboard@127.0.0.1:{self.port}/{database}"

    def new_database(self, encoding="UTF8", template="template0"):
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE {template}")
        return self.url(name)

    def _run(self, program, *arguments):
        command = [self.programs / program, "-D", self.folder, *arguments]
        subprocess.run(command, user=self.user, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)


class PgBouncer:
    """In transaction mode. Its three sessions take turns, so a client rarely gets the same one twice."""

    def __init__(self, postgres):
        self.program = need(shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer"), "PgBouncer")
        self.postgres, self.port = postgres, free_port()

    def __enter__(self):
        settings = Path(self.postgres.folder, f"pgbouncer-{self.port}.ini")
        settings.write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.postgres.port} user=szboard\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n"
        )
        settings.chmod(0o644)
        self.process = subprocess.Popen([self.program, "--quiet", settings], user=self.postgres.user)
        wait_until(lambda: is_listening(self.port), "PgBouncer")
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def new_database(self):
        return self.postgres.new_database().replace(f":{self.postgres.port}/", f":{self.port}/")


class Redis:
    """It keeps nothing on disk, so it always starts empty."""

    def __init__(self):
        self.program, self.port = need(shutil.which("redis-server"), "Redis"), free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        command = [self.program, "--port", str(self.port), "--bind", "127.0.0.1", "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_until(lambda: is_listening(self.port), "Redis")

    def stop(self):
        self.process.kill()
        self.process.wait()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)
