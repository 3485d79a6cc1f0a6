"""What an earlier release stored opens, whole, in this one. See tests/data/releases/README.md."""

import gzip
import json
from pathlib import Path

import pytest

from tests.support.people import AT, PASSWORD, hypothesis, neureka, ok, reference
from tests.support.portal import Portal
from tests.support.stack import szboard

RELEASES = sorted(
    path.parent for path in (Path(__file__).parents[1] / "data" / "releases").glob("*/answers.json")
)
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def within(old, new):
    """A later release may add fields to an answer, and nothing else."""
    if isinstance(old, dict):
        return all(name in new and within(value, new[name]) for name, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


def check_site(portal, release):
    login = {"email": "organizer@example.org", "password": PASSWORD}
    organizer = portal.person(ok(portal.person().post("/tokens", json=login))["token"])
    for path, answer in json.loads((release / "answers.json").read_text()).items():
        assert within(answer, ok(organizer.get(path))), path
    assert organizer.get("/submissions/1/file").text == hypothesis(6, 2)
    ok(organizer.get(f"{AT}/leaderboards/blind/comparison", params={"first": 1, "second": 2}))

    ok(organizer.push("public", reference("pub")))
    organizer.change(rules={"channel_weight": 15})
    portal.work()
    assert organizer.board()["rows"][0]["score"] == pytest.approx(neureka(6) - 7.5)


def test_its_database_opens(release, tmp_path):
    (tmp_path / "szboard.db").write_bytes(gzip.decompress((release / "szboard.db.gz").read_bytes()))

    with Portal(tmp_path) as portal:
        check_site(portal, release)


def test_its_backup_restores(release, tmp_path, database_url):
    environment = {"SZBOARD_DATA_DIR": str(tmp_path), "SZBOARD_DATABASE_URL": database_url or ""}

    szboard("admin", "restore", release / "backup.zip", env=environment)

    with Portal(tmp_path, database_url=database_url) as portal:
        check_site(portal, release)


def test_its_bundle_verifies(release):
    digest = json.loads((release / "answers.json").read_text())[f"{AT}/leaderboards/final"]["digest"]

    assert "Verified" in szboard("verify", release / "bundle.zip", "--digest", digest).stdout
