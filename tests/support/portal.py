"""A site served from a thread of the test's own process."""

import threading
import time
from contextlib import ExitStack

from sqlalchemy import text

from app import server
from app.core.database import Database
from app.core.settings import Settings
from app.services.accounts.resets import appoint_organizer
from app.services.operations.startup import prepare
from app.services.scores.batches import run_all
from app.services.site import Site
from tests.support.people import Cast


class Portal(Cast):
    def __init__(self, folder, run_jobs=False, **settings):
        self.settings, self.run_jobs = Settings(data_dir=folder, **settings), run_jobs

    def __enter__(self):
        with ExitStack() as exits:
            self.site = Site(self.settings, Database(self.settings))
            exits.callback(self.site.database.close)
            prepare(self.site)
            listener = exits.enter_context(server.listen("127.0.0.1", 0))
            self.address = server.address_of(listener)
            self.site.remember_address(self.address)
            running = server.web_server(self.site, run_jobs=self.run_jobs)
            self.app = running.config.app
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

    def sql(self, statement, **values):
        with self.site.database.engine.begin() as connection:
            result = connection.execute(text(statement), values)
            return [tuple(row) for row in result] if result.returns_rows else None

    def work(self):
        run_all(self.site)
