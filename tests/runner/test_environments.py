"""Environments from wheels that each test builds. Bad ones reach only for what their test made."""

import json
import shutil
import socket
import tarfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import pytest

from runner.environments import Environments
from runner.kept import KeptFolders
from runner.limits import MB
from runner.outcomes import SiteFault
from scoring import Refused
from tests.support.sandboxes import package, run_once
from tests.support.wheels import served_index, write_wheel

PASSWORD = "made-up-secret"


@pytest.fixture
def wheels(tmp_path):
    write_wheel(folder := tmp_path / "wheels", "wiggles", "1.0", "from onsets import AT", needs=["onsets<3"])
    for version in (1, 2, 3):
        write_wheel(folder, "onsets", f"{version}.0", f"AT = {version}")
    return folder


@pytest.fixture
def environments(sandbox, wheels, tmp_path, monkeypatch):
    monkeypatch.setenv("UV_HTTP_RETRIES", "0")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    return Environments(str(wheels), KeptFolders(tmp_path / "kept", 100 * MB))


@pytest.fixture
def index(wheels):
    with served_index(wheels, PASSWORD) as served:
        yield served


@pytest.fixture
def told(sandbox, eeg, monkeypatch):
    def told(runtime, code):
        archive = package(f"{code}\nwrite()", command=["python", "detect.py"])
        monkeypatch.setattr("runner.sandboxes.bubblewrap.runtime_of", lambda _: runtime)
        outcome = run_once(archive, sandbox, eeg)
        assert outcome.cause is None, outcome.messages
        return json.loads(outcome.messages)

    return told


def built(environments):
    return [path for path in environments.kept.root.iterdir() if path.is_dir()]


def test_a_detector_gets_its_libraries_and_no_others_and_cannot_change_them(environments, told):
    pins = environments.resolve(["wiggles", 'absent; os_name == "nt"'])
    code = """
import importlib.util, wiggles
print(json.dumps([wiggles.AT, bool(importlib.util.find_spec("numpy")), os.access(wiggles.__file__, os.W_OK),
                  os.path.exists(wiggles.__cached__), os.listdir(os.path.dirname(sys.prefix))]))"""
    with environments.use(["onsets==1.0"]), environments.use(pins) as runtime:
        assert told(runtime, code) == [2, False, False, True, [runtime.python.parents[1].name]]
    assert pins == runtime.packages == ("onsets==2.0", "wiggles==1.0")


def test_it_is_built_once_for_all_workers_and_outlives_them_and_the_index(environments, index):
    def use(_):
        with replace(environments, wheels=index.url).use(["onsets==2.0"]) as runtime:
            return runtime.python

    with ThreadPoolExecutor(3) as workers:
        [python] = set(workers.map(use, range(3)))
    assert sum(path.endswith("/onsets/") for path in index.asked) == 1
    index.status = 503
    assert use(0) == python
    assert not any(PASSWORD.encode() in path.read_bytes() for path in built(environments)[0].glob("*.cfg"))


def test_no_code_of_a_wheel_runs_outside_the_sandbox(environments, wheels, told, tmp_path):
    # The build may write to the environment, so a mark there would show code that ran during it.
    marks = "import os, sys; [os.system('touch 2> /dev/null ' + up + '/ran') for up in (sys.prefix, {!r})]\n"
    code = marks.format(str(tmp_path))
    files = {"eager.pth": code, "sitecustomize.py": code, "compileall.py": code}
    write_wheel(wheels, "eager", code=code, files=files)
    for _ in range(2):
        with environments.use(environments.resolve(["eager"])) as runtime:
            assert told(runtime, "print(json.dumps('sitecustomize' in sys.modules))")
    assert not [*tmp_path.rglob("ran")]


def test_a_source_distribution_is_never_built(environments, wheels, tmp_path):
    (tmp_path / "setup.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with tarfile.open(wheels / "source-1.0.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "setup.py", "source-1.0/setup.py")
    with pytest.raises(Refused, match="no usable wheels"):
        environments.resolve(["source"])
    assert not (tmp_path / "ran").exists()


def test_a_wheel_cannot_ask_for_another_by_its_link(environments, wheels, index):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        link = f"http://127.0.0.1:{listener.getsockname()[1]}/far-1.0-py3-none-any.whl"
        write_wheel(wheels, "linking", needs=[f"far @ {link}"])
        with pytest.raises(Refused):
            replace(environments, wheels=index.url, seconds=10).resolve(["linking"])
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_wheel_writes_nothing_outside_its_environment(environments, wheels, tmp_path):
    outside = f"{'../' * 20}{tmp_path}/escaped"
    scripts = {"script-1.0.dist-info/entry_points.txt": f"[console_scripts]\n{outside} = script:main\n"}
    write_wheel(wheels, "script", files=scripts)
    write_wheel(wheels, "path", files={outside: "x"})
    for name in ("script", "path"):
        with suppress(Refused), environments.use([f"{name}==1.0"]):
            pass
    assert not (tmp_path / "escaped").exists()


def test_the_installer_cannot_see_the_eeg(environments, wheels, eeg):
    """A wheel that lies beside the EEG is the one thing that it would show to have read."""
    write_wheel(eeg.path.parent, "beside")
    [beside] = eeg.path.parent.glob("*.whl")
    (wheels / beside.name).symlink_to(beside)
    assert replace(environments, confined=False).resolve(["beside"]) == ("beside==1.0",)
    with pytest.raises((Refused, SiteFault)):
        environments.resolve(["beside"])


@pytest.mark.parametrize(
    ("requirements", "reason"),
    [(["absent"], "absent was not found"), (["wiggles", "onsets==3.0"], "depends? on onsets<3")],
)
def test_what_cannot_be_met_is_refused_with_the_installers_reason(environments, index, requirements, reason):
    for source in (environments.wheels, index.url):
        with pytest.raises(Refused, match=rf"requirements\.txt: .*{reason}") as refusal:
            replace(environments, wheels=source).resolve(requirements)
        assert PASSWORD not in str(refusal.value) and source not in str(refusal.value)


def test_a_damaged_wheel_is_refused(environments, wheels):
    (wheels / "damaged-1.0-py3-none-any.whl").write_text("no zip")
    with pytest.raises(Refused, match="damaged") as refusal, environments.use(["damaged==1.0"]):
        pass
    assert str(wheels) not in str(refusal.value)


@pytest.mark.parametrize("status", [401, 403, 503, None])
def test_an_index_that_is_down_is_the_sites_fault(environments, index, status):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        index.status = status
        url = index.url if status else f"http://site:{PASSWORD}@127.0.0.1:{closed.getsockname()[1]}/"
        with pytest.raises(SiteFault) as fault:
            replace(environments, wheels=url).resolve(["onsets"])
    assert PASSWORD not in f"{fault.value} {replace(environments, wheels=url)}"


def test_a_folder_that_is_gone_is_the_sites_fault(environments, wheels):
    shutil.rmtree(wheels)
    with pytest.raises(SiteFault, match="SZBOARD_WHEELS"):
        environments.resolve(["onsets"])


def test_size_and_time_are_bounded_and_nothing_half_built_stays(environments, wheels):
    write_wheel(wheels, "large", files={"zeros": bytes(3 * MB)})
    with (
        pytest.raises(Refused, match="limit of 2 MB"),
        replace(environments, most_bytes=2 * MB).use(["large==1.0"]),
    ):
        pass
    with socket.create_server(("127.0.0.1", 0)) as silent:
        slow = replace(environments, wheels=f"http://127.0.0.1:{silent.getsockname()[1]}/", seconds=0.5)
        with pytest.raises(SiteFault, match=r"within 0\.5 s"), slow.use(["large==1.0"]):
            pass
    assert built(environments) == []


def test_a_worker_keeps_only_so_much_but_never_removes_what_is_in_use(environments):
    small = replace(environments, kept=replace(environments.kept, most_bytes=1))
    with small.use(["onsets==1.0"]) as first, small.use(["onsets==2.0"]):
        assert first.python.exists()
    with small.use(["onsets==3.0"]) as last:
        assert built(small) == [last.python.parents[1]]
