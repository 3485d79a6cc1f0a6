"""A site as real processes: `szboard serve` alone, or with Postgres, Redis and `szboard worker`."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from app.core.database import Database
from app.core.settings import Settings
from app.services.accounts.resets import appoint_organizer
from app.services.site import Site
from tests.support.people import Cast
from tests.support.services import Redis, free_port, is_listening, wait_until

SZBOARD = Path(sys.executable).with_name("szboard")


def szboard(*arguments, status=0, env=None, **options):
    """Run the command as a user does, and check its exit status."""
    command, environment = [SZBOARD, *map(str, arguments)], {**os.environ, **(env or {})}
    options.setdefault("input", "")
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


class Process:
    """In a process group of its own, so that it and its children can be killed by that group's id."""

    def __init__(self, arguments, environment, log):
        self.log = log
        with log.open("ab") as output:
            self.popen = subprocess.Popen(
                [SZBOARD, *map(str, arguments)],
                env={**os.environ, **environment},
                stdout=output,
                stderr=output,
                cwd=log.parent,
                start_new_session=True,
            )

    def kill(self):
        if self.popen.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.popen.pid, signal.SIGKILL)
            self.popen.wait()

    def wait_for_port(self, port):
        wait_until(lambda: is_listening(port) or self.popen.poll() is not None, "the server")
        assert self.popen.poll() is None, self.log.read_text()


class Stack(Cast):
    def __init__(self, folder, postgres=None, **environment):
        self.folder, self.postgres, self.port = folder, postgres, free_port()
        self.address = f"http://127.0.0.1:{self.port}"
        self.environment = {"SZBOARD_DATA_DIR": str(folder / "site"), **environment}

    def __enter__(self):
        self.exits = ExitStack()
        if self.postgres:
            self.redis = self.exits.enter_context(Redis())
            self.environment["SZBOARD_BROKER_URL"] = self.redis.url
            self.environment["SZBOARD_DATABASE_URL"] = self.postgres.new_database()
        return self

    def __exit__(self, failure, *_):
        self.exits.close()
        for log in self.folder.glob("*.log") if failure else ():
            print(f"--- {log.name}\n{log.read_text()[-4000:]}")

    def start(self, *arguments):
        process = Process(arguments, self.environment, self.folder / f"{arguments[0]}.log")
        self.exits.callback(process.kill)
        return process

    def start_server(self, *options):
        self.server = self.start("serve", "--port", self.port, *options)
        self.server.wait_for_port(self.port)

    def start_worker(self, concurrency=1):
        self.worker = self.start("worker", "--concurrency", concurrency)
        return self.worker

    def appoint(self, email):
        """In this process, which spares each test the start of another."""
        given = self.environment
        settings = Settings(
            data_dir=given["SZBOARD_DATA_DIR"], database_url=given.get("SZBOARD_DATABASE_URL")
        )
        with closing(Database(settings)) as database:
            appointment = appoint_organizer(Site(settings, database), email)
        return appointment.link, appointment.token
