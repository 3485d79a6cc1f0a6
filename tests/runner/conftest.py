import pytest

from tests.support.engines import Docker, Podman
from tests.support.sandboxes import need_bubblewrap, package, run_once, write_eeg


@pytest.fixture
def sandbox():
    return need_bubblewrap()


@pytest.fixture(scope="module")
def podman():
    with Podman() as engine:
        yield engine


@pytest.fixture(scope="module")
def docker():
    with Docker() as engine:
        yield engine


@pytest.fixture(params=["podman", "docker"])
def engine(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def eeg(tmp_path):
    return write_eeg(tmp_path / "eeg" / "pt01_r01.edf")


@pytest.fixture
def run(sandbox, eeg):
    """The outcome of this Python code, as a detector, on ten seconds of EEG."""
    return lambda code, mode="file", **limits: run_once(package(code, mode=mode), sandbox, eeg, **limits)
