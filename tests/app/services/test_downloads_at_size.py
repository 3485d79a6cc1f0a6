"""What matters once a folder holds a whole data set. The tests count statements, requests and rows."""

import base64
import errno
import hashlib
import io
import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import httpx
import pytest
from sqlalchemy import event

from app.services.downloads import fetching, offering
from szboard.client import Client, ClientError, Incomplete
from szboard.receiving import place_of
from tests.app.services.test_downloads import EEG, offer, offered, put
from tests.support.people import AT, SLUG, ok
from tests.support.stack import szboard


def tree(subjects, files):
    return {f"sub-{s}/eeg/run-{f}.tsv": f"{s} {f}".encode() for s in range(subjects) for f in range(files)}


def saved(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def logged(organizer):
    return [(row["email"], row["name"]) for row in ok(organizer.get(f"{AT}/fetches"))["items"]]


def listed(person, *paths):
    return [file["name"] for file in ok(person.get(f"{AT}/downloads", params={"path": paths}))["items"]]


@contextmanager
def counting_client(portal, person):
    """A client, and the requests that it has made."""
    requests = []
    with Client(portal.address, person.token) as client:
        client._http.event_hooks["request"].append(requests.append)
        yield client, requests


def during_the_walk(monkeypatch, act):
    walk = offering.contents

    def acting_first(*arguments):
        monkeypatch.setattr(offering, "contents", walk)
        act()
        return walk(*arguments)

    monkeypatch.setattr(offering, "contents", acting_first)


@pytest.fixture
def people(lite):
    return lite.challenge(), lite.team("Alpha")


def test_no_transaction_is_open_while_the_folder_is_walked(portal, monkeypatch):
    organizer = portal.challenge()
    put(portal, tree(1, 2))
    connections = []

    def write():
        connections.append(portal.site.database.engine.pool.checkedout())
        organizer.change(title="Changed meanwhile")

    for request in (
        lambda: offer(organizer),
        lambda: organizer.get(f"{AT}/folder"),
        lambda: organizer.post(f"{AT}/folder/withdraw", json={"only_missing": True}),
    ):
        during_the_walk(monkeypatch, write)
        ok(request())

    assert connections == [0, 0, 0]
    assert len(offered(organizer)) == 2


def test_eeg_is_not_offered_unwarned_if_the_challenge_turns_to_code_during_the_walk(lite, monkeypatch):
    organizer = lite.challenge()
    put(lite, {"a.edf": EEG})
    during_the_walk(monkeypatch, lambda: organizer.change(accepts=["code"]))

    assert "was changed" in ok(offer(organizer), 409)["detail"]
    assert offered(organizer) == {}


def test_two_offers_at_once_offer_and_count_each_file_once(portal, monkeypatch):
    organizer = portal.challenge()
    put(portal, tree(3, 2))
    during_the_walk(monkeypatch, lambda: ok(offer(organizer, "sub-1")))

    ok(offer(organizer))

    events = ok(organizer.get(f"{AT}/audit"))["items"][:2]
    assert [each["details"]["files"] for each in events] == [4, 2]
    assert len(offered(organizer)) == 6


def test_offering_and_withdrawing_each_change_all_rows_with_one_statement(portal):
    organizer = portal.challenge()
    put(portal, tree(3, 100))
    changes = []

    @event.listens_for(portal.site.database.engine, "before_cursor_execute")
    def note(connection, cursor, statement, parameters, context, is_many):
        if statement.startswith(("INSERT INTO downloads", "UPDATE downloads")):
            changes.append(is_many)

    totals = []
    for action in ("offer", "withdraw", "offer"):
        ok(organizer.post(f"{AT}/folder/{action}", json={}))
        totals.append(ok(organizer.get(f"{AT}/downloads"))["total"])

    assert (changes, totals) == ([False] * 3, [300, 0, 300])


def test_offering_one_folder_walks_no_other(lite, monkeypatch):
    organizer = lite.challenge()
    folder = put(lite, tree(12, 1))
    walked = []
    scandir = os.scandir
    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", lambda path: walked.append(path) or scandir(path))
        ok(offer(organizer, "sub-1"))

    assert walked == [folder, folder / "sub-1", folder / "sub-1" / "eeg"]
    assert listed(organizer) == ["sub-1/eeg/run-0.tsv"]


def test_a_path_is_plain_text_and_reaches_only_what_is_offered_below_it(portal):
    organizer = portal.challenge()
    tops = ("a_b", "axb", "A_B", "a_bc", "a%", "Ä'\"", "*", "kept")
    put(portal, {f"{top}/x": b"" for top in tops})
    for top in tops[:-1]:
        ok(offer(organizer, top))

    for top in tops[:-1]:
        assert listed(organizer, top) == listed(organizer, f"{top}/") == [f"{top}/x"]
    assert sorted(listed(organizer, "axb/x", "a%")) == ["a%/x", "axb/x"]
    assert listed(organizer, "kept", "a", "%", "/", "..", "axb/x/", "axb\0") == []
    ok(organizer.get(f"{AT}/downloads", params={"path": ["a"] * 101}), 422)
    for path in ("a_b", "a%", "\0"):
        ok(organizer.post(f"{AT}/folder/withdraw", json={"path": path}))
    assert sorted(listed(organizer)) == ["*/x", "A_B/x", "a_bc/x", "axb/x", "Ä'\"/x"]


def test_the_console_compares_names_and_can_withdraw_what_is_missing(portal):
    organizer = portal.challenge()
    folder = put(portal, tree(3, 2))
    ok(offer(organizer))
    (folder / "sub-0/eeg/run-0.tsv").rename(folder / "sub-0/eeg/renamed.tsv")
    (folder / "sub-1/eeg/run-0.tsv").unlink()
    (folder / "sub-1/eeg/run-0.tsv").symlink_to("run-1.tsv")

    def state():
        items = ok(organizer.get(f"{AT}/folder"))["items"]
        return [(each["files"], each["offered"], each["missing"]) for each in items]

    assert state() == [(2, 1, 1), (1, 1, 1), (2, 2, 0)]
    page = portal.browser(organizer).get(f"{AT}/organize/downloads").text
    assert page.count("<td>Yes") == 1
    assert "<li>sub-0/eeg/run-0.tsv</li><li>sub-1/eeg/run-0.tsv</li>" in page
    ok(organizer.post(f"{AT}/folder/withdraw", json={"path": "sub-0", "only_missing": True}))
    assert state() == [(2, 1, 0), (1, 1, 1), (2, 2, 0)]
    ok(offer(organizer))
    ok(organizer.post(f"{AT}/folder/withdraw", json={"only_missing": True}))
    assert state() == [(2, 2, 0), (1, 1, 0), (2, 2, 0)]


def test_parts_of_a_file_are_logged_once_for_each_person_and_head_not_at_all(portal, clock):
    organizer = portal.challenge()
    team = portal.team("Alpha")
    put(portal, {"a.edf": EEG, "b.edf": EEG})
    ok(offer(organizer))
    routes = offered(team)

    def fetch_parts(person, name):
        for start in (5, 9, 0):
            answer = person.get(routes[name], headers={"Range": f"bytes={start}-{start + 3}"})
            assert answer.content == EEG[start : start + 4]
            digest = base64.b64encode(hashlib.sha256(EEG).digest()).decode()
            assert answer.headers["repr-digest"] == f"sha-256=:{digest}:"

    for person in (team, portal.browser(team)):
        assert person.head(routes["a.edf"]).headers["content-length"] == str(len(EEG))
    assert logged(organizer) == []
    fetch_parts(team, "a.edf")
    fetch_parts(team, "b.edf")
    fetch_parts(organizer, "a.edf")
    assert logged(organizer) == [(organizer.email, "a.edf"), (team.email, "b.edf"), (team.email, "a.edf")]
    clock.at += timedelta(hours=2)
    fetch_parts(team, "a.edf")
    assert len(logged(organizer)) == 4


def test_a_small_checksum_does_not_wait_for_a_large_one(lite, people, monkeypatch):
    organizer, team = people
    put(lite, {"large.edf": EEG, "small.tsv": b"small"})
    ok(offer(organizer))
    routes = offered(team)
    began = threading.Event()
    may_end = threading.Event()
    hash_of = fetching._hash

    def slow_if_large(found):
        if found.download.name == "large.edf":
            began.set()
            may_end.wait()
        return hash_of(found)

    monkeypatch.setattr(fetching, "_hash", slow_if_large)
    with ThreadPoolExecutor() as pool:
        large = pool.submit(organizer.get, f"{routes['large.edf']}/checksum")
        try:
            assert began.wait(60)
            small = ok(team.get(f"{routes['small.tsv']}/checksum"))
        finally:
            may_end.set()

    assert small["sha256"] == hashlib.sha256(b"small").hexdigest()
    assert ok(large.result())["sha256"] == hashlib.sha256(EEG).hexdigest()


def test_a_folder_costs_one_listing_and_one_request_per_file_and_a_resume_only_the_listing(
    lite, people, tmp_path
):
    organizer, team = people
    files = tree(260, 4)
    put(lite, files)
    ok(offer(organizer))
    wanted = {name: data for name, data in files.items() if name.startswith("sub-1/")}

    with counting_client(lite, team) as (client, requests):
        client.download(SLUG, tmp_path / "here", ["sub-1"])
        assert (saved(tmp_path / "here"), len(requests)) == (wanted, 1 + 4)
        requests.clear()
        outcomes = client.download(SLUG, tmp_path / "here", ["sub-1/*.tsv"])
        assert (outcomes, len(requests)) == (dict.fromkeys(wanted, "kept"), 1)
        assert len(client.downloads(SLUG, ["*/run-3.tsv"])) == 260
        assert len(client.downloads(SLUG, [f"sub-{number}" for number in range(101)])) == 404
        for name in ("sub-", "sub-\udcff"):
            with pytest.raises(ClientError, match=f"no file or folder that matches '{name}'"):
                client.downloads(SLUG, ["sub-1", name])


def test_a_large_file_is_checked_with_a_second_request_until_its_hash_is_known(lite, people, tmp_path):
    organizer, team = people
    put(lite, {"large.edf": EEG * 3})
    ok(offer(organizer))

    with counting_client(lite, team) as (client, requests):
        for folder, expected in ((tmp_path / "first", 3), (tmp_path / "second", 2)):
            requests.clear()
            client.download(SLUG, folder)
            assert (saved(folder), len(requests)) == ({"large.edf": EEG * 3}, expected)


def test_the_client_needs_nothing_that_a_site_of_0_3_0_lacks(lite, people, tmp_path):
    organizer, team = people
    put(lite, tree(12, 1))
    ok(offer(organizer))

    def as_released(request):
        request.url = request.url.copy_remove_param("path")
        answer = team.send(request)
        if request.url.path.endswith("/downloads"):
            items = [{key: file[key] for key in ("id", "name", "size")} for file in answer.json()["items"]]
            return httpx.Response(200, json={"items": items, "total": len(items), "next_offset": None})
        return httpx.Response(answer.status_code, content=answer.content)

    with Client(lite.address, team.token) as client:
        client._http._transport = httpx.MockTransport(as_released)
        for outcome in ("fetched", "kept"):
            assert client.download(SLUG, tmp_path / "here", ["sub-1"]) == {"sub-1/eeg/run-0.tsv": outcome}

    assert saved(tmp_path / "here") == {"sub-1/eeg/run-0.tsv": b"1 0"}


def test_files_that_go_or_change_during_a_download_do_not_stop_the_rest(lite, people, tmp_path):
    organizer, team = people
    folder = put(lite, {"a": b"first", "b": b"removed", "c": b"a long version", "d": b"last"})
    ok(offer(organizer))
    (here := tmp_path / "here").mkdir()
    (here / ".c.part").write_bytes(b"a long ver")

    def change(done, total):
        if (folder / "b").exists():
            (folder / "b").unlink()
            (folder / "c").write_bytes(b"short")

    with Client(lite.address, team.token) as client, pytest.raises(Incomplete, match="b: That file") as error:
        client.download(SLUG, here, progress=change)

    assert (list(error.value.missing), list(error.value.outcomes)) == (["b"], ["a", "c", "d"])
    assert saved(here) == {"a": b"first", "c": b"short", "d": b"last"}


def test_the_command_names_each_file_that_it_could_not_fetch_and_fails(lite, people, tmp_path):
    organizer, team = people
    longest = "ä" * 127
    folder = put(lite, {"blocked/a": b"a", "gone": b"g", longest: b"long", "z": b"z"})
    ok(offer(organizer))
    (folder / "gone").unlink()
    (here := tmp_path / "here").mkdir()
    (here / "blocked").write_bytes(b"mine")
    login = {"SZBOARD_URL": lite.address, "SZBOARD_TOKEN": team.token}

    done = szboard("download", "-o", here, "--json", env=login, status=1)

    outcomes = {"blocked/a": "missing", "gone": "missing", longest: "fetched", "z": "fetched"}
    assert json.loads(done.stdout) == outcomes
    assert "gone: The file is no longer in the challenge's folder" in done.stderr
    assert f"blocked/a: The file cannot be saved in {here}: File exists." in done.stderr
    assert "2 files could not be fetched" in done.stderr
    assert saved(here) == {"blocked": b"mine", longest: b"long", "z": b"z"}


def test_names_that_windows_forbids_are_passed_over_there(lite, people, tmp_path, monkeypatch):
    organizer, team = people
    forbidden = ["10:30.edf", "aux/x.tsv", "nul.txt", "dot./x", "why?"]
    put(lite, dict.fromkeys([*forbidden, "console.txt"], b"x"))
    ok(offer(organizer))
    assert place_of("why?", tmp_path) == tmp_path / "why?"
    monkeypatch.setattr("szboard.receiving._ON_WINDOWS", True)

    with Client(lite.address, team.token) as client, pytest.raises(Incomplete) as error:
        client.download(SLUG, tmp_path / "here")

    assert error.value.missing == {
        name: f"Windows does not allow a file to be named {name!r}." for name in forbidden
    }
    assert saved(tmp_path / "here") == {"console.txt": b"x"}


def test_a_full_disk_stops_the_download_and_names_the_path(lite, people, tmp_path, monkeypatch):
    organizer, team = people
    put(lite, {"a": b"a", "b": b"b"})
    ok(offer(organizer))
    open_path = Path.open

    class OnFullDisk(io.BytesIO):
        def write(self, data):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(
        Path,
        "open",
        lambda path, *a, **k: OnFullDisk() if path.suffix == ".part" else open_path(path, *a, **k),
    )
    with Client(lite.address, team.token) as client, pytest.raises(OSError, match="No space") as error:
        client.download(SLUG, tmp_path / "here")

    assert error.value.filename == str(tmp_path / "here" / "a")
    assert logged(organizer) == [(team.email, "a")]
