import gc
import os
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest
from argon2 import PasswordHasher
from hypothesis import HealthCheck, settings

from app.core.database import Database
from app.core.migrations import migrate
from app.core.settings import Settings
from tests.support.code_challenge import labels
from tests.support.people import BLIND, PUBLIC
from tests.support.portal import Portal
from tests.support.sandboxes import need_bubblewrap
from tests.support.services import Postgres, need_pytorch
from tests.support.snapshots import Snapshot, rows_of
from tests.support.stack import Stack

# A test with a marker is left to `make test-all`. pyproject.toml says what each marker means.
MARKERS_BY_FOLDER = {
    "app/services/runs": "sandbox",
    "browser": "browser",
    "detectors/neural": "pytorch",
    "system": "processes",
    "worker": "processes",
}
MARKERS_BY_FIXTURE = {
    "sandbox": "sandbox",
    "signals": "sandbox",
    "docker": "containers",
    "engine": "containers",
    "podman": "containers",
}
DATABASES = ["sqlite", pytest.param("postgres", marks=pytest.mark.twin)]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_itemcollected(item):
    path = item.path.relative_to(Path(__file__).parent)
    for folder, marker in MARKERS_BY_FOLDER.items():
        if path.is_relative_to(folder):
            item.add_marker(marker)
    for fixture in MARKERS_BY_FIXTURE.keys() & item.fixturenames:
        item.add_marker(MARKERS_BY_FIXTURE[fixture])


def pytest_runtest_setup(item):
    if item.get_closest_marker("sandbox"):
        need_bubblewrap()
    if item.get_closest_marker("pytorch"):
        need_pytorch()


def pytest_collection_finish():
    """What is loaded by now would make every full collection take half a second."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def cheap_passwords():
    """Only in this process. A site that is a process of its own hashes at full cost."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("app.services.accounts.passwords._hasher", PasswordHasher(1, 8, 1))
        yield


@pytest.fixture(scope="session", autouse=True)
def no_outside_settings():
    """No test or fixture may reach the site of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("SZBOARD_")]:
            patch.delenv(name)
        yield


@pytest.fixture(autouse=True)
def no_outside_login(monkeypatch, tmp_path):
    """No test may reach the saved login or the cache of whoever runs it."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def clock(monkeypatch):
    """The time of sites served in this process. It stands still until the test moves `clock.at`."""
    stopped = SimpleNamespace(at=datetime(2030, 5, 1, 12, tzinfo=UTC))
    monkeypatch.setattr("app.core.clock.datetime", SimpleNamespace(now=lambda zone: stopped.at))
    return stopped


@pytest.fixture(scope="session")
def postgres():
    with Postgres(durable=False) as server:
        yield server


@pytest.fixture(params=DATABASES)
def database_url(request):
    """An empty database of each kind. None is the embedded default."""
    return request.getfixturevalue("postgres").new_database() if request.param == "postgres" else None


@pytest.fixture(scope="session")
def migrated_postgres(postgres):
    """Makes copies of one database, which is quicker than migrating each."""
    url = postgres.new_database()
    with closing(Database(Settings(database_url=url))) as database:
        migrate(database)
    return lambda: postgres.new_database(template=url.rpartition("/")[2])


@pytest.fixture(params=DATABASES)
def migrated_url(request):
    return request.getfixturevalue("migrated_postgres")() if request.param == "postgres" else None


@pytest.fixture(scope="session")
def snapshots(tmp_path_factory):
    """The open challenges that `Portal.challenge` copies. They are made before a test can patch anything."""
    for references in ((PUBLIC, BLIND), (labels("pub"), labels("bld"))):
        with Portal(tmp_path_factory.mktemp("snapshot")) as portal:
            organizer = portal.challenge(*references)
            Portal.snapshots[references] = Snapshot(rows_of(portal.site), organizer.token)


@pytest.fixture
def portal(tmp_path, migrated_url, snapshots):
    """A served site on each database, for a test of SQL or locks that the two may treat differently."""
    with Portal(tmp_path / "site", database_url=migrated_url) as running:
        yield running


@pytest.fixture
def lite(tmp_path, snapshots):
    """A served site on SQLite. Jobs run only when the test calls `work()`."""
    with Portal(tmp_path / "site") as running:
        yield running


@pytest.fixture
def embedded(tmp_path):
    with Stack(tmp_path) as stack:
        stack.start_server()
        yield stack


@pytest.fixture
def production(tmp_path, postgres):
    with Stack(tmp_path, postgres=postgres) as stack:
        stack.start_server()
        stack.start_worker()
        yield stack
