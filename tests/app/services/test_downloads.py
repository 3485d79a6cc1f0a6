import hashlib
import json
import os
import random
from types import SimpleNamespace

import pytest

from szboard.client import Client
from szboard.receiving import Damaged, place_of, receive
from tests.support.people import AT, SLUG, ok
from tests.support.stack import szboard

EEG = b"0       " + random.Random(0).randbytes(3_000_000)


def put(portal, files):
    folder = portal.settings.data_dir / "downloads" / SLUG
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def offer(organizer, name="", **fields):
    return organizer.post(f"{AT}/folder/offer", json={"path": name, **fields})


def offered(person):
    return {
        file["name"]: f"{AT}/downloads/{file['id']}" for file in ok(person.get(f"{AT}/downloads"))["items"]
    }


def test_only_what_is_offered_is_fetched_and_each_fetch_is_recorded(portal):
    organizer, team = portal.challenge(), portal.team("Alpha")
    put(portal, {"train/Ä 1.edf": EEG, "training-notes.txt": b"ours"})
    ok(offer(organizer, "train"))
    put(portal, {"train/later.edf": EEG})

    [(name, route)] = offered(team).items()

    assert (name, team.get(route).content) == ("train/Ä 1.edf", EEG)
    assert portal.browser(team).get(route, headers={"Range": "bytes=10-"}).content == EEG[10:]
    assert ok(team.get(f"{route}/checksum"))["sha256"] == hashlib.sha256(EEG).hexdigest()
    fetches = ok(organizer.get(f"{AT}/fetches"))["items"]
    assert [(each["email"], each["team"], each["name"]) for each in fetches] == [(team.email, "Alpha", name)]
    entries = ok(organizer.get(f"{AT}/folder"))["items"]
    assert [(each["name"], each["files"], each["offered"]) for each in entries] == [
        ("train/", 2, 1),
        ("training-notes.txt", 1, 0),
    ]
    ok(organizer.post(f"{AT}/folder/withdraw", json={"path": "train/"}))
    assert (offered(team), team.get(route).status_code) == ({}, 404)
    actions = [event["action"] for event in ok(organizer.get(f"{AT}/audit"))["items"]]
    assert actions[:2] == ["files_withdrawn", "files_offered"]


def test_files_are_for_admitted_teams_that_accepted_the_terms_as_they_stand(lite):
    organizer, team = lite.challenge(requires_approval=True), lite.team("Alpha")
    put(lite, {"notes.txt": b"ours"})
    ok(offer(organizer))
    route, ruling = offered(organizer)["notes.txt"], f"{AT}/teams/{team.team['id']}"

    assert "approved" in ok(team.get(route), 403)["detail"]
    ok(organizer.post(f"{ruling}/approve"))
    organizer.change(terms="Do not identify anyone.")
    assert "terms" in ok(team.get(route), 403)["detail"]
    assert "notes.txt" not in lite.browser(team).get(f"{AT}/downloads").text
    ok(team.put(f"{AT}/terms"))
    assert team.get(route).content == b"ours"
    ok(organizer.post(f"{ruling}/disqualify", json={"reason": "Shared the data"}))
    assert "disqualified" in ok(team.get(route), 403)["detail"]
    assert ok(organizer.get(f"{AT}/fetches"))["total"] == 1


def test_nothing_outside_the_folder_is_reached_by_path_or_by_link(lite, tmp_path):
    organizer, team = lite.challenge(), lite.team("Alpha")
    folder = put(lite, {"a.txt": b"a", "deep/b.txt": b"b", ".hidden": b"h", "../other/c.txt": b"c"})
    (outside := tmp_path / "outside").mkdir()
    (outside / "b.txt").write_text("private")
    (folder / "file-link").symlink_to(outside / "b.txt")
    (folder / "folder-link").symlink_to(outside)
    os.mkfifo(folder / "pipe")
    (folder / os.fsdecode(b"odd\xff")).touch()

    for name in ("../other/c.txt", "..", "/", str(outside / "b.txt"), "file-link", "folder-link", ".hidden"):
        ok(offer(organizer, name), 404)
    ok(offer(organizer))
    routes = offered(team)
    assert list(routes) == ["a.txt", "deep/b.txt"]
    assert ok(organizer.get(f"{AT}/folder"))["passed_over"] == ["file-link", "folder-link", "odd", "pipe"]
    ok(organizer.post("/challenges", json={"slug": "other", "title": "Other"}))
    ok(organizer.get(routes["a.txt"].replace(SLUG, "other")), 404)

    # Both become links after they were offered.
    (folder / "file-link").replace(folder / "a.txt")
    (folder / "deep").rename(folder / ".deep")
    (folder / "folder-link").rename(folder / "deep")
    assert offered(team) == {}
    assert {team.get(route + end).status_code for route in routes.values() for end in ("", "/checksum")} == {
        404
    }


def test_a_challenge_that_keeps_its_eeg_home_offers_none_without_a_warning(lite):
    organizer = lite.challenge(accepts=["code"])
    put(lite, {"README.md": b"Hello", "renamed.txt": EEG, "train.zip": b"PK", "eeg/bld0_r1.edf": EEG})

    ok(offer(organizer, "README.md"))
    for name in ("renamed.txt", "train.zip", ""):
        assert "cannot be taken back" in ok(offer(organizer, name), 422)["detail"]
    assert "1 file named like a recording that is scored" in ok(offer(organizer, "eeg"), 422)["detail"]
    assert list(offered(organizer)) == ["README.md"]

    ok(offer(organizer, "train.zip", gives_out_eeg=True))
    assert list(offered(organizer)) == ["README.md", "train.zip"]
    assert ok(organizer.get(f"{AT}/audit"))["items"][0]["details"]["warned_of_eeg"]


def test_download_resumes_skips_what_it_has_and_follows_a_changed_file(lite, tmp_path):
    organizer, team, here = lite.challenge(), lite.team("Alpha"), tmp_path / "here"
    put(lite, {"train/a.edf": EEG, "train/b.tsv": b"first", "empty": b""})
    ok(offer(organizer))
    (here / "train").mkdir(parents=True)
    (here / "train" / ".a.edf.part").write_bytes(EEG[:2_000_000])
    (here / "train" / ".b.tsv.part").write_bytes(b"xx")
    steps = []

    with Client(lite.address, team.token) as client:
        client.download(SLUG, here, progress=lambda done, total: steps.append(done))

    assert min(filter(None, steps)) > 2_000_000 and steps[-1] == len(EEG) + 5
    assert {path.name: path.read_bytes() for path in (here / "train").iterdir()} == {
        "a.edf": EEG,
        "b.tsv": b"first",
    }

    put(lite, {"train/b.tsv": b"later"})
    before = ok(organizer.get(f"{AT}/fetches"))["total"]
    again = szboard(
        "download", "-o", here, "--json", env={"SZBOARD_URL": lite.address, "SZBOARD_TOKEN": team.token}
    )
    assert json.loads(again.stdout) == {"empty": "kept", "train/a.edf": "kept", "train/b.tsv": "replaced"}
    assert [(here / "train" / name).read_bytes() for name in ("b.tsv", "b.tsv.old")] == [b"later", b"first"]
    assert ok(organizer.get(f"{AT}/fetches"))["total"] == before + 1


def test_a_file_that_arrives_damaged_is_not_kept(tmp_path):
    source = SimpleNamespace(size=4, sha256=hashlib.sha256(b"good").hexdigest, bytes_from=lambda _: [b"evil"])

    with pytest.raises(Damaged):
        receive(tmp_path / "a", source, lambda _: None)

    assert not list(tmp_path.glob("*a*"))


@pytest.mark.parametrize("name", ["../x", "/etc/x", "a/../../x", ".bashrc", ""])
def test_the_site_cannot_choose_a_place_outside_the_folder(tmp_path, name):
    with pytest.raises(ValueError, match="not safe"):
        place_of(name, tmp_path)
