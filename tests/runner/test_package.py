import os
import stat
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runner.limits import PackageLimits
from runner.manifest import parse_manifest
from runner.package import is_package, load_package, pack, read_package
from scoring import Refused
from tests.support.sandboxes import manifest, zipped

GOOD = manifest(command=["python", "detect.py"])
DIGEST = "@sha256:" + "0" * 64


def entry(name, kind):
    info = zipfile.ZipInfo(name)
    info.external_attr = (kind | 0o777) << 16
    return info


def test_the_defaults():
    read = parse_manifest(GOOD.encode())
    assert (read.mode, read.rate, read.channel_count, read.image) == ("file", 256, 19, None)


@pytest.mark.parametrize(
    ("channels", "count"),
    [(["C3-P3", "C4-P4"], 4), (["F7-T3", "t7-p7"], 3), (["C3-Avg", "C4-Avg"], 2), (["C3-P3", "Cz-Avg"], 3)],
)
def test_the_channel_count_is_of_distinct_electrodes(channels, count):
    assert parse_manifest((GOOD + manifest(channels=channels)).encode()).channel_count == count


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_manifest_saved_on_windows(encoding):
    assert parse_manifest(GOOD.replace("\n", "\r\n").encode(encoding)) == parse_manifest(GOOD.encode())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "either a command"),
        (GOOD + manifest(image=f"a{DIGEST}"), "either a command"),
        ("command = [python]", "not valid TOML"),
        (manifest(command="python detect.py"), "list of quoted words"),
        (manifest(command=["python detect.py"]), "each word by itself"),
        (manifest(command=["--version"]), "name a program"),
        (manifest(image="team/detector:latest"), "by digest"),
        (manifest(image=f"--privileged{DIGEST}"), "by digest"),
        (GOOD + manifest(format=2), "format 1"),
        (GOOD + manifest(chanels=["C3-P3"]), "Did you mean channels"),
        (GOOD + manifest(mode="live"), '"file" or "stream"'),
        (GOOD + manifest(channels=[]), "list of quoted words"),
        (GOOD + manifest(channels=["ECG"]), "no channel"),
        (GOOD + manifest(channels=["C3-P3", "c3-p3"]), "twice"),
        (GOOD + manifest(channels=["C3-Avg"]), "always zero"),
        *(
            (GOOD + f"rate = {rate}", "whole number")
            for rate in ("0", "250.5", "1e9", "nan", "true", '"256"')
        ),
    ],
)
def test_a_bad_manifest_is_refused(text, cause):
    with pytest.raises(Refused, match=cause) as refusal:
        read_package(zipped({"detector.toml": text}))
    assert refusal.value.problems[0].file == "detector.toml"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((name, "leads out") for name in ("../x", "a/../../x", "/x", "..\\x", "C:\\x", "../x/")),
        (entry("weights", stat.S_IFLNK), "a link"),
        (entry("weights", stat.S_IFIFO), "special file"),
        ("./detector.toml", "twice"),
        ("detector.toml/x", "both a file and a folder"),
        (".", "both a file and a folder"),
        ("a\nb", "cannot be printed"),
        ("x" * 300, "too long"),
    ],
)
def test_a_bad_member_is_refused(name, cause):
    archive = zipped({"detector.toml": GOOD, name: "x"})
    assert is_package(archive)
    with pytest.raises(Refused, match=cause):
        read_package(archive)


def test_size_is_limited_before_anything_is_unpacked(tmp_path):
    files = {"detector.toml": GOOD, "a": "0" * 2_000_000, "b": ""}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    for limits, cause in ((PackageLimits(10**6), "limit of 1 MB"), (PackageLimits(files=2), "limit of 2")):
        with pytest.raises(Refused, match=cause):
            read_package(zipped(files), limits=limits)
        with pytest.raises(Refused, match=cause):
            pack(tmp_path, limits=limits)


@pytest.mark.parametrize(
    "names", [["detect.py"], ["a/b/detector.toml"], ["a/detector.toml", "b/detect.py"], []]
)
def test_the_manifest_is_at_the_top_or_under_one_folder(names):
    with pytest.raises(Refused, match=r"no detector\.toml"):
        read_package(zipped(dict.fromkeys(names, GOOD)))


def test_a_folder_zipped_on_a_mac_unpacks_from_its_top(tmp_path):
    files = {
        "mine/": "",
        "mine/detector.toml": GOOD,
        "mine/w/a.npz": "1",
        "__MACOSX/mine/._detector.toml": "x",
    }
    before = os.umask(0o077)
    try:
        read_package(zipped(files)).unpack(tmp_path / "p")
    finally:
        os.umask(before)
    made = {
        str(path.relative_to(tmp_path)): stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*")
    }
    assert made == dict.fromkeys(["p", "p/detector.toml", "p/w", "p/w/a.npz"], 0o755)


def test_a_folder_packs_to_the_same_bytes_without_its_clutter(tmp_path):
    (tmp_path / "detector.toml").write_text(GOOD)
    first = load_package(tmp_path).sha256
    os.utime(tmp_path / "detector.toml", (0, 0))
    for name in (".git/config", "__pycache__/a.pyc", "env/pyvenv.cfg", "eeg/a.edf"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("x")
    assert load_package(tmp_path, without=[tmp_path / "eeg"]).sha256 == first


def test_a_link_in_a_folder_is_refused_not_followed(tmp_path):
    (tmp_path / "detector.toml").write_text(GOOD)
    (tmp_path / "weights").symlink_to(tmp_path)
    with pytest.raises(Refused, match="weights: This is a link"):
        load_package(tmp_path)


def test_detections_are_no_package():
    assert not is_package(zipped({"notes.txt": "made with detector.toml", "my_detector.toml": ""}))
    assert not is_package(zipped({"hypothesis.txt": "a 1 2", "detector.toml.bak": ""}))
    assert not is_package(b"detector.toml 1 2\n")


@settings(max_examples=300)
@given(st.data())
def test_damage_is_refused_or_harmless(data):
    archive = bytearray(zipped({"detector.toml": GOOD, "detect.py": "print(1)\n" * 20}))
    for _ in range(data.draw(st.integers(1, 3))):
        archive[data.draw(st.integers(0, len(archive) - 1))] = data.draw(st.integers(0, 255))
    is_package(bytes(archive))
    try:
        assert read_package(bytes(archive)).manifest.command == ("python", "detect.py")
    except Refused as error:
        assert error.problems
