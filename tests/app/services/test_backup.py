import json
import os
import subprocess
import zipfile

import pytest
from sqlalchemy import JSON

from app.models.runs import Run
from app.services.operations import backup
from tests.support.people import AT, PASSWORD, hypothesis, neureka, ok, reference
from tests.support.portal import Portal
from tests.support.stack import SZBOARD, szboard

PAGES = [
    "",
    "/audit",
    "/submissions",
    "/references",
    "/teams",
    "/bundle",
    "/leaderboards/public",
    "/leaderboards/final",
]


def environment(folder, url=None):
    return {"SZBOARD_DATA_DIR": str(folder), "SZBOARD_DATABASE_URL": url or ""}


def everything(organizer):
    return [organizer.get(AT + page).content for page in PAGES] + [organizer.get("/submissions/1").content]


@pytest.mark.processes
@pytest.mark.parametrize("target", ["sqlite", "postgres"])
def test_a_running_site_moves_whole_between_either_database(portal, target, tmp_path, request):
    organizer, team = portal.challenge(), portal.team("Älpha")
    team.submit(hypothesis(4, 3), threshold=0.1)
    ok(organizer.push("public", reference("pub", 90)))
    portal.work()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))
    url = request.getfixturevalue("postgres").new_database() if target == "postgres" else None
    file, new = tmp_path / "backup.zip", environment(tmp_path / "new", url)

    szboard("admin", "backup", file, env=environment(portal.settings.data_dir, portal.settings.database_url))
    assert "1 submission" in szboard("admin", "restore", file, env=new).stdout

    assert file.stat().st_mode & 0o077 == 0
    with Portal(tmp_path / "new", database_url=url) as restored:
        assert everything(restored.person(organizer.token)) == everything(organizer)
        ok(restored.person().post("/tokens", json={"email": team.email, "password": PASSWORD}), 201)
        assert ok(restored.user("newcomer").get("/users/me"))["id"] == 3
    assert "not empty" in szboard("admin", "restore", file, env=new, status=1).stderr


def test_a_backup_is_one_instant_and_its_queued_jobs_finish_after_a_restore(portal, tmp_path, postgres):
    portal.challenge()
    team, late = portal.team("Alpha"), []
    team.submit(hypothesis(3))

    def upload_meanwhile(done, total):
        if not late:
            late.append(team.submit(hypothesis(6)))
            portal.work()

    backup.back_up(portal.site.database, tmp_path / "backup.zip", upload_meanwhile)

    # Its server has started once, as it has under Compose, so the tables exist and are empty.
    with Portal(tmp_path / "new", database_url=postgres.new_database()) as restored:
        backup.restore(restored.site.database, tmp_path / "backup.zip")
        restored.site.database.engine.dispose()
        restored.work()
        [row] = restored.person().board()["rows"]
    assert late and (row["entries"], row["score"]) == (1, pytest.approx(neureka(3)))


@pytest.mark.parametrize(
    ("member", "alter", "cause"),
    [
        ("backup.json", lambda data: json.dumps({**json.loads(data), "format": 2}), "newer szboard"),
        ("audit_events.jsonl", lambda data: b"", "damaged"),
        ("users.jsonl", lambda data: data[:-9], "damaged"),
    ],
)
def test_a_backup_that_cannot_be_restored_whole_changes_nothing(lite, tmp_path, member, alter, cause):
    lite.challenge()
    good, bad, new = tmp_path / "good.zip", tmp_path / "bad.zip", environment(tmp_path / "new")
    backup.back_up(lite.site.database, good)
    with zipfile.ZipFile(good) as source, zipfile.ZipFile(bad, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, alter(source.read(name)) if name == member else source.read(name))

    assert cause in szboard("admin", "restore", bad, env=new, status=1).stderr
    szboard("admin", "restore", good, env=new)


@pytest.mark.processes
def test_a_backup_passes_through_pipes_as_it_does_in_and_out_of_a_container(lite, tmp_path):
    organizer = lite.challenge()
    lite.team("Alpha").submit(hypothesis(3))
    lite.work()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))

    def admin(action, folder, sent=b""):
        command, env = [SZBOARD, "admin", action, "-"], os.environ | environment(folder)
        return subprocess.run(command, env=env, input=sent, capture_output=True, cwd=tmp_path, timeout=120)

    saved = admin("backup", lite.settings.data_dir).stdout

    cut = admin("restore", tmp_path / "new", saved[:-100])
    assert cut.returncode == 1 and cut.stderr.startswith(b"Standard input is no backup")
    assert b"1 submission" in admin("restore", tmp_path / "new", saved).stdout
    with Portal(tmp_path / "new") as restored:
        assert everything(restored.person(organizer.token)) == everything(organizer)


def test_a_backup_that_this_user_may_not_read_names_the_way_round(tmp_path):
    (tmp_path / "site.zip").touch(mode=0)
    # Root reads any file, unless it gives that right up.
    plainly = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []

    refused = subprocess.run(
        [*plainly, SZBOARD, "admin", "restore", "site.zip"], cwd=tmp_path, capture_output=True, text=True
    )

    assert refused.returncode == 1 and "szboard admin restore - < site.zip" in refused.stderr


def test_a_null_in_a_backup_has_one_meaning_in_each_json_column():
    """A restore writes SQL's NULL wherever a column allows that, so the models must do the same."""
    columns = [
        each for table in Run.metadata.sorted_tables for each in table.c if isinstance(each.type, JSON)
    ]

    assert columns
    assert [str(each) for each in columns if each.nullable != each.type.none_as_null] == []
