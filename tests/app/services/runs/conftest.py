import pytest

from tests.support.code_challenge import write_signals
from tests.support.portal import Portal


@pytest.fixture
def signals(tmp_path):
    return write_signals(tmp_path / "signals")


@pytest.fixture
def site(tmp_path, signals):
    with Portal(tmp_path / "site", signals_dir=signals, job_retry_seconds=1e-6, job_attempts=2) as portal:
        yield portal


@pytest.fixture
def either(tmp_path, signals, migrated_url):
    with Portal(tmp_path / "site", signals_dir=signals, database_url=migrated_url) as portal:
        yield portal
