"""A site served from a thread of the test's own process."""

import sqlite3
import threading
import time
from contextlib import ExitStack, closing
from typing import ClassVar

from sqlalchemy import inspect, text

from app import server
from app.core.database import Database
from app.core.settings import Settings
from app.services.accounts.resets import appoint_organizer
from app.services.operations.startup import prepare
from app.services.scores.batches import run_all
from app.services.site import Site
from tests.support.people import BLIND, ORGANIZER, PUBLIC, Cast
from tests.support.snapshots import PLAIN_SETTINGS

# Migrating, preparing the routes and compiling SQL take longer than most tests, so later sites share the
# first one's.
_migrated = sqlite3.connect(":memory:", check_same_thread=False)
_routes = []
_compiled_sql = {}


def _prepare(site):
    if not site.database.is_sqlite or inspect(site.database.engine).get_table_names():
        return prepare(site)
    with closing(site.database.engine.raw_connection()) as new:
        if _migrated.execute("SELECT 1 FROM sqlite_master").fetchone():
            return _migrated.backup(new.driver_connection)
        prepare(site)
        return new.driver_connection.backup(_migrated)


def _share_compiled_sql(database):
    """SQLAlchemy keeps a compiled statement under the dialect that compiled it, so both are shared."""
    own = database.engine.dialect, database.engine._compiled_cache
    for engine in (database.engine, database._reader, database._glancer):
        engine.dialect, engine._compiled_cache = _compiled_sql.setdefault(engine.name, own)


class Portal(Cast):
    # By the public and the blind reference. The fixture `snapshots` takes them.
    snapshots: ClassVar = {}

    def __init__(self, folder, run_jobs=False, **settings):
        self.settings, self.run_jobs = Settings(data_dir=folder, **settings), run_jobs

    def __enter__(self):
        with ExitStack() as exits:
            self.site = Site(self.settings, Database(self.settings))
            exits.callback(self.site.database.close)
            _share_compiled_sql(self.site.database)
            _prepare(self.site)
            listener = exits.enter_context(server.listen("127.0.0.1", 0))
            self.address = server.address_of(listener)
            self.site.remember_address(self.address)
            running = server.web_server(self.site, run_jobs=self.run_jobs)
            self.app = running.config.app
            _routes[:] = self.app.router.routes[:] = _routes or self.app.router.routes
            thread = threading.Thread(target=running.run, args=([listener],))
            thread.start()
            exits.callback(thread.join)
            exits.callback(setattr, running, "should_exit", True)
            while not running.started:
                assert thread.is_alive()
                time.sleep(0.005)
            self.exits = exits.pop_all()
        return self

    def __exit__(self, *_):
        self.exits.close()

    def appoint(self, email):
        appointment = appoint_organizer(self.site, email)
        return appointment.link, appointment.token

    def challenge(self, public=PUBLIC, blind=BLIND, **settings):
        """Copies the open challenge from a snapshot where one fits, and else sets it up over HTTP."""
        snapshot = self.snapshots.get((public, blind))
        if not snapshot or settings.keys() - PLAIN_SETTINGS or self.sql("SELECT 1 FROM users LIMIT 1"):
            return super().challenge(public, blind, **settings)
        snapshot.copy_to(self.site, settings)
        return self.person(snapshot.organizer_token, ORGANIZER)

    def sql(self, statement, **values):
        with self.site.database.engine.begin() as connection:
            result = connection.execute(text(statement), values)
            return [tuple(row) for row in result] if result.returns_rows else None

    def work(self):
        run_all(self.site)
