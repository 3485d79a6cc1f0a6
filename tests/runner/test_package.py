import os
import re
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
        (manifest(image="https://example.org/detector"), "by tag"),
        (manifest(image="team/detector@sha256:0"), "by digest"),
        (GOOD + manifest(repository="javascript:alert(1)"), "repository: Write a link"),
        (GOOD + manifest(authors=[1]), "authors: Write text"),
        (GOOD + manifest(description="x" * 5001), "longer than 5,000"),
        (manifest(image=f"--privileged{DIGEST}"), "by digest"),
        (GOOD + manifest(format=2), "format 1"),
        (GOOD + manifest(chanels=["C3-P3"]), "Did you mean channels"),
        (GOOD + manifest(mode="live"), '"file" or "stream"'),
        (GOOD + manifest(channels=[]), "list of quoted words"),
        (GOOD + manifest(channels=["C3-C3"]), "no channel"),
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


def test_a_manifest_has_a_card_without_addresses():
    card = {"description": "<b>Small</b>", "license": "MIT", "trained_on": ["Siena"], "citation": ""}
    authors = ["A. One <one@example.org>", "two@example.org", "C. Three, three@example.org"]
    read = parse_manifest((GOOD + manifest(**card, authors=authors)).encode())
    del card["citation"]
    assert read.card == card | {"authors": ["A. One", "C. Three"]}


def test_a_manifest_tells_whether_it_named_its_channels():
    default = parse_manifest(GOOD.encode())
    named = parse_manifest((GOOD + manifest(channels=list(default.channels))).encode())
    assert (default.names_channels, named.names_channels) == (False, True)


DESCRIPTION = """\
---
title: "Line length, again"
short_title: LL
image: ghcr.io/lab/line-length:1.0
authors:
  - given_names: Åsa
    family_names: Example
    email: asa@example.org
  - {given-names: "No", family-names: Body, affiliation: Ward 7}
version: 0.1
date_released: 2025-02-30
abstract: >
  Counts
  wiggles.
license: MIT
repository: https://example.org/lab/line-length
mode: stream
datasets:
  - Siena
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_description_is_a_package(encoding, tmp_path):
    (tmp_path / "entry.yaml").write_bytes(data := DESCRIPTION.replace("\n", "\r\n").encode(encoding))
    loaded = load_package(tmp_path / "entry.yaml")
    read = loaded.manifest
    assert is_package(data)
    assert (read.image, read.mode, read.names_channels) == ("ghcr.io/lab/line-length:1.0", "file", False)
    assert (read.title, read.short_title, read.notices) == ("Line length, again", "LL", ())
    assert read.card == {
        "description": "Counts wiggles.",
        "authors": ["Åsa Example", "No Body"],
        "license": "MIT",
        "repository": "https://example.org/lab/line-length",
        "trained_on": ["Siena"],
    }
    loaded.unpack(tmp_path / "p")
    assert (loaded.archive, loaded.requirements.libraries, list((tmp_path / "p").iterdir())) == (data, (), [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DESCRIPTION.replace("image:", "picture:"), "names no image"),
        (DESCRIPTION + "image: other\n", "line 20: The image is named twice"),
        (DESCRIPTION.replace("ghcr.io", "--privileged "), "line 4: image: Name it"),
        (DESCRIPTION + "\tx: [", "line 20: This is not valid YAML"),
        (DESCRIPTION + "x: " + "[" * 600, "nested too deeply"),
        (DESCRIPTION + 'x: "\\UFFFFFFFF"', "not valid YAML"),
        (DESCRIPTION + DESCRIPTION, "second description"),
        (DESCRIPTION + "#" * 64_000, "limit of 64 kB"),
    ],
    ids=range(8),
)
def test_a_bad_description_is_refused(text, cause):
    assert is_package(text.encode())
    with pytest.raises(Refused, match=cause):
        read_package(text.encode())


def test_a_description_builds_nothing_and_expands_nothing(tmp_path):
    laughs = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(30))
    text = f"""{laughs}image: a
datasets: *a30
authors: &self [*self]
repository: javascript:alert(1)
other: !!python/object/apply:os.mkdir [{tmp_path}/made]
"""
    read = read_package(text.encode()).manifest
    assert (read.card, len(read.notices), list(tmp_path.iterdir())) == ({}, 3, [])


@pytest.mark.parametrize(
    ("text", "line", "hint"),
    [
        ('command = ["python" "detect.py"]', 1, "Put a comma between a list's items."),
        ('command = [\n  "python"\n  "detect.py",\n]', 3, "Put a comma between a list's items."),
        ("command = [“python”, “detect.py”]", 1, "Text needs straight quotes."),
        (GOOD + 'mode =\u00a0"stream"', 2, "Type a plain one."),
        (GOOD + "mode = stream", 2, "Put text in quotes."),
        (GOOD + 'channels = ["C3-P3", C4-P4]', 2, "Put text in quotes."),
        (GOOD + 'mode: "stream"', 2, "no colon."),
        (GOOD + 'mode = "stream\nrate = 128', 2, "A quote is not closed."),
        ('command = ["python", "detect.py"\n', 1, "A list needs a closing bracket."),
        ('command = ["python", "src\\detect.py"]', 1, "Write paths with forward slashes."),
        (GOOD + 'description = "It’s small"\nrate = 1 28', 3, "column 10)."),
    ],
)
def test_a_slip_in_the_manifest_gets_its_own_advice(text, line, hint):
    with pytest.raises(Refused) as refusal:
        parse_manifest(text.encode())
    [problem] = refusal.value.problems
    assert (problem.line, problem.message.endswith(hint)) == (line, True), problem.message


@pytest.mark.parametrize(
    ("names", "told"),
    [
        (["detector.toml.txt", "detect.py"], "It has 'detector.toml.txt'. Rename that"),
        (["mine/Detector.toml"], "It has 'mine/Detector.toml'. Rename that"),
        (["a/detector.toml", "b/detector.toml", "README.txt"], "2 detectors, in 'a', 'b'. Send one"),
        (["work/mine/detector.toml"], "It is in 'work/mine'. Send that folder alone."),
        (["entry.yaml"], "send that file by itself"),
        (["detect.py", "weights/a.npz"], "It holds 'detect.py', 'weights'."),
    ],
)
def test_without_a_manifest_at_its_top_a_package_is_told_what_was_found(names, told, tmp_path):
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(GOOD)
    archive = zipped(dict.fromkeys(names, GOOD))
    assert is_package(archive) == any("toml" in name for name in names)
    for read in (lambda: read_package(archive), lambda: load_package(tmp_path)):
        with pytest.raises(Refused, match=re.escape(told)):
            read()


@pytest.mark.parametrize(
    ("address", "image"),
    [
        ("https://hub.docker.com/r/lab/detector", "lab/detector"),
        ("https://hub.docker.com/r/Lab/detector/", "lab/detector"),
        ("hub.docker.com/r/lab/detector:1.0", "lab/detector:1.0"),
        ("https://hub.docker.com/r/lab/detector/tags?page=2", "lab/detector"),
        ("https://hub.docker.com/repository/docker/lab/detector/general", "lab/detector"),
        ("https://hub.docker.com/repository/docker/lab/detector/tags/v2/sha256-0a1b", "lab/detector:v2"),
        ("https://hub.docker.com/layers/lab/detector/v2/images/sha256-0a1b?context=repo", "lab/detector:v2"),
        ("https://registry.hub.docker.com/lab/detector:v2", "lab/detector:v2"),
        ("https://hub.docker.com/_/python", "library/python"),
    ],
)
def test_a_page_of_docker_hub_is_read_as_its_image(address, image):
    description = DESCRIPTION.replace("ghcr.io/lab/line-length:1.0", address)
    for data in (description.encode(), zipped({"detector.toml": manifest(image=address)})):
        assert read_package(data).manifest.image == f"docker.io/{image}"


@pytest.mark.parametrize("page", ["u/lab", "r/lab", "repositories/lab", "repository/docker/lab"])
def test_a_page_of_docker_hub_that_shows_no_image_is_refused(page):
    with pytest.raises(Refused, match="by tag"):
        parse_manifest(manifest(image=f"https://hub.docker.com/{page}").encode())
