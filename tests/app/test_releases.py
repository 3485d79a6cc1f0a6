"""What an earlier release stored opens, whole, in this one. See tests/data/releases/README.md."""

import gzip
import json
from pathlib import Path

import pytest
from sqlalchemy.exc import DBAPIError

from app.core.database import Database
from app.core.migrations import upgrade
from app.core.settings import Settings
from app.models.audit import Action
from app.services.operations import backup
from app.services.operations.backup import restore
from app.services.operations.deletion import delete_as_operator
from app.services.operations.startup import prepare
from app.services.teams.erasure import erase_account
from scoring import read_hypothesis, score
from tests.scoring.events.reading.files import rows
from tests.support.backups import as_of_revision
from tests.support.people import AT, PASSWORD, hypothesis, neureka, ok, reference
from tests.support.portal import Portal
from tests.support.sandboxes import write_eeg
from tests.support.stack import szboard

KEPT = Path(__file__).parents[1] / "data" / "releases"


def each(name, pattern):
    """For every folder that has such a file."""
    folders = sorted(path.parent for path in KEPT.glob(pattern))
    return pytest.mark.parametrize(name, folders, ids=lambda folder: str(folder.relative_to(KEPT)))


def within(old, new):
    """A later release may add fields to an answer, and nothing else."""
    if isinstance(old, dict):
        return all(name in new and within(value, new[name]) for name, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


def sign_in(portal, email="organizer@example.org"):
    login = {"email": email, "password": PASSWORD}
    return portal.person(ok(portal.person().post("/tokens", json=login))["token"])


def check_answers(portal, release):
    organizer = sign_in(portal)
    for path, answer in json.loads((release / "answers.json").read_text()).items():
        if (release, path) == (KEPT / "0.2.0" / "code", f"{AT}/leaderboards/blind"):
            # It showed the speed on the public recordings there, which was wrong.
            answer["rows"][0]["real_time_factor"], answer["rows"][1]["real_time_factor"] = 0.0032, 0.003
        assert within(answer, ok(organizer.get(path))), path
    return organizer


def check_site(portal, release):
    organizer = check_answers(portal, release)
    assert organizer.get("/submissions/1/file").text == hypothesis(6, 2)
    ok(organizer.get(f"{AT}/leaderboards/blind/comparison", params={"first": 1, "second": 2}))

    ok(organizer.push("public", reference("pub")))
    organizer.change(rules={"channel_weight": 15})
    portal.work()
    assert organizer.board()["rows"][0]["score"] == pytest.approx(neureka(6) - 7.5)


@each("release", "*/szboard.db.gz")
def test_its_database_opens(release, tmp_path):
    (tmp_path / "szboard.db").write_bytes(gzip.decompress((release / "szboard.db.gz").read_bytes()))

    with Portal(tmp_path) as portal:
        check_site(portal, release)


@each("release", "*/backup.zip")
def test_its_backup_restores(release, tmp_path, database_url):
    environment = {"SZBOARD_DATA_DIR": str(tmp_path), "SZBOARD_DATABASE_URL": database_url or ""}

    szboard("admin", "restore", release / "backup.zip", env=environment)

    with Portal(tmp_path, database_url=database_url) as portal:
        check_site(portal, release)


@each("release", "*/backup.zip")
def test_its_challenge_lives_on_as_a_benchmark_and_only_the_operator_deletes_it(release, portal):
    restore(portal.site.database, release / "backup.zip")
    prepare(portal.site)
    organizer = sign_in(portal)
    bundle = organizer.get(f"{AT}/bundle").content
    for team in ok(organizer.get(f"{AT}/teams"))["items"]:
        for member in team["members"]:
            ok(
                organizer.post(
                    f"{AT}/teams/{team['id']}/members/{member['id']}/remove", json={"reason": "Left"}
                )
            )
    ok(organizer.delete(AT), 409)

    organizer.change(benchmark_quota=1)
    ok(organizer.post(f"{AT}/teams", json={"name": "Later", "accept_terms": True}))
    organizer.submit(hypothesis(channels=1))
    portal.work()

    assert organizer.ranks("benchmark")[0] == (1, "Later")
    assert organizer.get(f"{AT}/bundle").content == bundle
    delete_as_operator(portal.site, "trial")
    assert portal.sql("SELECT sha256 FROM blobs UNION SELECT key FROM scores") == []


def test_the_last_releases_command_knows_every_rule_that_a_site_sends_unasked(lite):
    """Its `szboard check` fails on any other."""
    known = json.loads((KEPT / "0.3.0" / "answers.json").read_text())[AT]["rules"]

    assert ok(lite.challenge(preset="neureka-2020").get(AT))["rules"].keys() == known.keys()


@each("release", "**/bundle.zip")
def test_its_bundle_verifies(release):
    digest = json.loads((release / "answers.json").read_text())[f"{AT}/leaderboards/final"]["digest"]

    assert "Verified" in szboard("verify", release / "bundle.zip", "--digest", digest).stdout


@each("release", "*/*/backup.zip")
def test_its_other_challenges_restore(release, tmp_path, database_url):
    with Portal(tmp_path, database_url=database_url) as portal:
        restore(portal.site.database, release / "backup.zip")
        organizer = check_answers(portal, release)
        for model in release.glob("model.zip"):
            assert organizer.get("/submissions/1/model").content == model.read_bytes()


@each("release", "*/life/backup.zip")
def test_its_draft_stays_hidden_its_logo_shows_and_its_benchmark_goes_on(release, portal):
    restore(portal.site.database, release / "backup.zip")
    prepare(portal.site)
    organizer, later = sign_in(portal), sign_in(portal, "user3@example.org")

    assert ok(organizer.get("/challenges/next"))["draft"]
    ok(later.get("/challenges/next"), 404)
    [logo] = ok(organizer.get(f"{AT}/images"))["items"]
    assert portal.browser().get(logo["url"]).content == (release / "logo.png").read_bytes()
    later.submit(hypothesis(6, 6))
    ok(later.upload(hypothesis(5, 6)), 429)
    portal.work()
    assert later.ranks("benchmark")[0] == (1, "Later (simulated)")
    assert organizer.get(f"{AT}/bundle").content == (release / "bundle.zip").read_bytes()


@pytest.mark.sandbox
@pytest.mark.parametrize("package", [*KEPT.glob("*/trained/package.zip"), *KEPT.glob("*/untrained")])
def test_its_package_trains(package, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_eeg(tmp_path / "eeg" / "a.edf", 60, [(20, 45)])
    Path("truth.txt").write_text("a 0 20 bckg\na 20 45 seiz\na 45 60 bckg\n")

    szboard(
        "run",
        package,
        "--train",
        "truth.txt",
        "--train-signals",
        "eeg",
        "--signals",
        "eeg",
        "-o",
        "found.txt",
    )

    assert score("truth.txt", "found.txt")["metrics"]["ovlp"]["sensitivity"] == 1


@pytest.mark.sandbox
@each("release", "*/code/package.zip")
def test_its_package_runs(release, tmp_path):
    write_eeg(tmp_path / "eeg" / "a.edf")

    szboard("run", release / "package.zip", "--signals", tmp_path / "eeg", "-o", tmp_path / "found.txt")

    assert rows(read_hypothesis(tmp_path / "found.txt"))[0][:2] == ("a", 5)


@pytest.mark.parametrize("detector", ["svm", pytest.param("online", marks=pytest.mark.pytorch)])
@each("models", "*/models/simulated.edf")
def test_its_models_detect_as_they_did(models, detector, tmp_path):
    model = models / detector

    szboard("detect", model, model.with_name("simulated.edf"), "--raw", "-o", tmp_path / "found.txt")

    now, then = read_hypothesis(tmp_path / "found.txt"), read_hypothesis(model.with_suffix(".txt"))
    assert now.start.tolist() == then.start.tolist()
    assert now.confidence == pytest.approx(then.confidence, abs=1e-3)


def test_the_first_releases_audit_named_people_by_address_and_can_now_forget_them(
    tmp_path, database_url, monkeypatch
):
    database = Database(Settings(data_dir=tmp_path, database_url=database_url))
    with monkeypatch.context() as patch:
        patch.setattr(backup, "upgrade", lambda connection, revision="0001": upgrade(connection, revision))
        restore(database, KEPT / "0.1.0" / "backup.zip")
    with database.engine.begin() as connection:
        connection.exec_driver_sql(
            "INSERT INTO audit_events (challenge_id, user_id, action, details, reason, created_at)"
            f" SELECT challenge_id, user_id, '{Action.RESET_LINK_ISSUED.value}',"
            """ '{"person": "user1@example.org"}', '', created_at FROM audit_events WHERE id = 1"""
        )
    database.close()

    with Portal(tmp_path, database_url=database_url) as portal:
        organizer = sign_in(portal)
        assert ok(organizer.get(f"{AT}/audit"))["items"][0]["details"] == {"person": "user1@example.org"}
        erase_account(portal.site, "user1@example.org")
        assert "user1@" not in organizer.get(f"{AT}/audit").text
        with pytest.raises(DBAPIError):
            portal.sql("UPDATE audit_events SET reason = 'x'")


def test_an_upgrade_keeps_released_labels_and_renews_ties_and_default_entries(tmp_path, database_url):
    with Portal(tmp_path / "site") as portal:
        organizer = portal.challenge(sets={"siena": "public", "ward": "blind"})
        for name in ("siena", "ward"):
            ok(organizer.push(name, reference(name)))
        organizer.change(public_labels_released=True)
        alpha, beta = portal.team("Alpha"), portal.team("Beta")
        alpha.submit(hypothesis(6, 6))
        ok(organizer.push("blind", reference("bld", patients=7)))
        whole, _ = alpha.submit(hypothesis(5, 6)), beta.submit("pub0_r1 900 910\n")
        portal.work()
        # This is what 0.3.0 would have stored.
        portal.sql("UPDATE standings SET submission_id = 1 WHERE submission_id = :whole", whole=whole)
        [(stored,)] = portal.sql(
            "SELECT CAST(statistics AS TEXT) FROM board_statistics WHERE split = 'public'"
        )
        portal.sql("UPDATE board_statistics SET statistics = :tied", tied=stored.replace("false", "true"))
        backup.back_up(portal.site.database, tmp_path / "now.zip")

    with Portal(tmp_path / "upgraded", database_url=database_url) as portal:
        restore(portal.site.database, as_of_revision(tmp_path / "now.zip", tmp_path / "then.zip", "0006"))
        prepare(portal.site)
        organizer = sign_in(portal)
        assert ok(organizer.get(AT))["released_sets"] == ["siena"]
        assert organizer.board("blind")["rows"][0]["submission"] == whole
        assert [row["tied_with_leader"] for row in organizer.board()["rows"]] == [True, False]
