import pytest


@pytest.fixture(scope="session", autouse=True)
def with_snapshots(snapshots):
    """Many tests here make a `Portal` of their own, which should start from a snapshot too."""
