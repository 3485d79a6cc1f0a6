"""Deleting removes all that was a challenge's alone, and nothing else, whatever is under way."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from app.models import metadata
from app.services.operations import deletion, unused
from app.services.runs.worker import steps
from app.services.scores import batches, interval_jobs
from app.services.storage import blobs
from app.services.submissions import intake
from tests.support import code_challenge as code
from tests.support.people import AT, BLIND, PUBLIC, SLUG, hypothesis, ok, reference
from tests.support.pictures import picture
from tests.support.portal import Portal
from tests.support.services import wait_until

OTHER, WHY = "/challenges/other", {"reason": "Because"}
OF_THE_SITE = {"users", "credentials", "throttles", "sent_forms", "site_values"}


def stored(portal):
    with portal.site.database.reading() as session:
        return {
            table.name: session.execute(select(table).order_by(*table.primary_key)).all()
            for table in metadata.sorted_tables
            if table.name not in OF_THE_SITE
        }


def open_other(portal, public=PUBLIC, blind=BLIND, **settings):
    """A second challenge, whose organizer has a team in it."""
    organizer = portal.organizer("other@example.org")
    ok(organizer.post("/challenges", json={"slug": "other", "title": "Other", **settings}), 201)
    for split, labels in (("public", public), ("blind", blind)):
        ok(organizer.send_file(f"{OTHER}/references", labels, split=split), 201)
    ok(organizer.post(f"{OTHER}/teams", json={"name": "Theirs"}), 201)
    return organizer


def with_own_team(portal, **settings):
    organizer = portal.challenge(**settings)
    ok(organizer.post(f"{AT}/teams", json={"name": "Ours"}), 201)
    return organizer


def after(monkeypatch, module, name, act):
    """Do `act` once, as that function returns for the first time."""
    original = getattr(module, name)

    def then_act(*arguments):
        monkeypatch.setattr(module, name, original)
        result = original(*arguments)
        act()
        return result

    monkeypatch.setattr(module, name, then_act)


@pytest.mark.sandbox
def test_all_that_was_its_alone_goes_and_what_another_also_stores_survives(tmp_path, migrated_url):
    signals = code.write_signals(tmp_path / "signals")
    with Portal(tmp_path / "site", database_url=migrated_url, signals_dir=signals) as portal:
        other, shared = (
            open_other(portal, code.labels("pub"), code.labels("bld")),
            "pub0_r1 3 7\nbld0_r1 3 7\n",
        )
        number = ok(other.send_file(f"{OTHER}/submissions", shared))["id"]
        portal.work()
        before = stored(portal)
        organizer = code.open_for_training(portal, signals, terms="Be kind.", benchmark_quota=1)
        member = portal.user()
        ok(member.post(f"{AT}/teams", json={"name": "Alpha", "accept_terms": True}), 201)
        member.submit(shared)
        detector = member.submit(code.learner())
        code.run_steps(portal)
        # A rerun leaves a model, detections and scores that nothing refers to.
        ok(organizer.push("train", code.training_labels(start=1)))
        ok(organizer.post(f"/submissions/{detector}/run/rerun", json=WHY | {"retrain": True}))
        code.run_steps(portal)
        (folder := tmp_path / "site" / "downloads" / SLUG).mkdir(parents=True)
        (folder / "notes.txt").write_text("For teams")
        portal.sql("INSERT INTO downloads (challenge_id, name, offered) VALUES (2, 'notes.txt', TRUE)")
        assert member.get(f"{AT}/downloads/1").text == "For teams"
        ok(organizer.send_file(f"{AT}/images", picture(), "logo.png", logo=True), 201)
        ok(organizer.post(f"{AT}/organizers/invitations"))
        organizer.close_challenge()
        ok(organizer.post(f"{AT}/freeze")), ok(organizer.post(f"{AT}/publish"))
        portal.sql(
            "INSERT INTO mails (challenge_id, user_id, post_id, state, is_server_away, created_at)"
            " SELECT challenge_id, 1, id, 'waiting', FALSE, created_at FROM posts"
        )
        unexercised = {name for name, rows in stored(portal).items() if rows == before[name]}

        staying = deletion.delete_as_operator(portal.site, SLUG)

        assert unexercised == {"arrivals"}
        assert stored(portal) == before
        assert other.get(f"/submissions/{number}/file").text == shared
        assert str(folder) in staying and str(signals / SLUG) in staying and (folder / "notes.txt").exists()


@pytest.mark.sandbox
def test_an_edition_keeps_the_detections_that_a_rerun_has_replaced(tmp_path):
    signals = code.write_signals(tmp_path / "signals")
    with Portal(tmp_path / "site", signals_dir=signals) as portal:
        organizer, other = code.open_for_training(portal, signals), open_other(portal)
        number = portal.team("Alpha").submit(code.learner())
        code.run_steps(portal)
        organizer.close_challenge()
        ok(organizer.post(f"{AT}/freeze"))
        bundle = organizer.get(f"{AT}/bundle").content
        ok(organizer.push("train", code.training_labels(start=1)))
        ok(organizer.post(f"/submissions/{number}/run/rerun", json=WHY | {"retrain": True}))
        code.run_steps(portal)

        ok(other.delete(OTHER), 204)

        assert organizer.get(f"{AT}/bundle").content == bundle


def test_no_deleted_text_is_left_in_sqlites_files(lite):
    organizer = lite.challenge(description="Do not share. " * 1000)

    ok(organizer.delete(AT), 204)

    files = list(lite.settings.data_dir.glob("szboard.db*"))
    assert files and not any(b"Do not share" in path.read_bytes() for path in files)


def test_a_new_challenge_of_the_same_name_is_served_nothing_of_the_old(portal):
    organizer, visitor = with_own_team(portal, rules={"channel_weight": 1}), portal.person()
    organizer.submit(hypothesis())
    portal.work()
    assert visitor.ranks() == organizer.ranks("blind") == [(1, "Ours")]
    assert ok(visitor.get(f"{AT}/recordings"))["items"][0]["name"] == "pub0_r1"

    ok(organizer.delete(AT), 204)

    ok(organizer.delete(AT), 404)
    successor = portal.challenge(reference("new"), reference("hid"))
    assert visitor.ranks() == successor.ranks("blind") == []
    assert ok(visitor.get(f"{AT}/recordings"))["items"][0]["name"] == "new0_r1"
    assert len(ok(successor.get(f"{AT}/audit"))["items"]) == 3


def test_the_id_of_a_team_that_its_last_member_left_is_not_given_again(lite):
    organizer, leaver = lite.challenge(), lite.team("Gone")
    ok(leaver.delete(f"{AT}/team"))
    lite.team("Innocent")

    ok(organizer.post(f"{AT}/teams/{leaver.team['id']}/disqualify", json=WHY), 404)


def test_the_triggers_still_refuse_every_other_change(portal, monkeypatch):
    organizer, other = with_own_team(portal, draft=True), open_other(portal, draft=True)
    organizer.submit(hypothesis()), ok(other.send_file(f"{OTHER}/submissions", hypothesis(3, 3)))
    portal.work()
    ok(organizer.post(f"{AT}/freeze")), ok(other.post(f"{OTHER}/freeze"))
    updates = ["audit_events SET reason = ''", "reference_versions SET note = ''", "editions SET reason = ''"]
    updates = [f"UPDATE {each}" for each in (*updates, "scores SET seconds = 0")]
    tables, refused = ("audit_events", "reference_versions", "editions"), []

    def refuse(session, statements):
        for statement in statements:
            with pytest.raises(IntegrityError, match="only added to"), session.begin_nested():
                session.connection().exec_driver_sql(statement)
            refused.append(statement)

    def refuse_meanwhile(*statements):
        theirs = [f"DELETE FROM {table} WHERE challenge_id = 2" for table in tables]
        monkeypatch.setattr(
            unused, "remove", lambda session: refuse(session, [*updates, *theirs, *statements])
        )

    refuse_meanwhile("DELETE FROM audit_events", "DELETE FROM reference_versions WHERE challenge_id = 1")
    ok(organizer.post(f"{AT}/clear"))
    refuse_meanwhile()
    ok(organizer.delete(AT), 204)
    with portal.site.database.writing() as session:
        refuse(session, [*updates, *(f"DELETE FROM {table}" for table in (*tables, "scores"))])
    assert len(refused) == 9 + 7 + 8


def test_a_deletion_that_fails_halfway_removes_nothing(portal, monkeypatch):
    organizer = with_own_team(portal)
    organizer.submit(hypothesis())
    portal.work()
    before = stored(portal)
    after(monkeypatch, unused, "remove", lambda: 1 / 0)

    ok(organizer.delete(AT), 500)

    assert stored(portal) == before


@pytest.mark.parametrize("under_way", ["upload", "score", "intervals"])
def test_work_that_is_under_way_leaves_nothing_behind(portal, monkeypatch, caplog, under_way):
    empty, organizer = stored(portal), with_own_team(portal, draft=True)
    places = {
        "upload": (intake, "_read"),
        "score": (batches, "_compute"),
        "intervals": (interval_jobs.attempts, "attempt"),
    }

    def upload_and_meanwhile(act):
        portal.work()
        if under_way == "intervals":
            organizer.submit(hypothesis(2, 2))
            batches.run_next(portal.site)
        after(monkeypatch, *places[under_way], act)
        status = None if under_way == "intervals" else organizer.upload(hypothesis()).status_code
        portal.work()
        return status

    cleared = upload_and_meanwhile(lambda: ok(organizer.post(f"{AT}/clear")))
    assert (
        organizer.ranks()
        == portal.sql("SELECT * FROM submissions")
        == portal.sql("SELECT * FROM scores")
        == []
    )
    ok(organizer.post(f"{AT}/teams", json={"name": "Ours"}), 201)
    deleted = upload_and_meanwhile(lambda: ok(organizer.delete(AT)))

    assert (cleared, deleted) == {"upload": (403, 404), "score": (202, 202), "intervals": (None, None)}[
        under_way
    ]
    assert stored(portal) == empty
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


@pytest.mark.sandbox
def test_a_detector_that_is_running_leaves_nothing_behind(tmp_path, migrated_url, monkeypatch):
    signals = code.write_signals(tmp_path / "signals")
    with Portal(tmp_path / "site", database_url=migrated_url, signals_dir=signals) as portal:
        empty = stored(portal)
        code.open_challenge(portal)
        portal.team("Alpha").submit(code.EXACT)
        code.run_steps(portal, 1)
        after(monkeypatch, steps, "_recording", lambda: deletion.delete_as_operator(portal.site, SLUG))

        code.run_steps(portal)

        assert stored(portal) == empty


def test_a_file_that_another_challenge_is_storing_at_that_moment_survives(
    tmp_path, migrated_postgres, monkeypatch
):
    with Portal(tmp_path, database_url=migrated_postgres()) as portal, ThreadPoolExecutor() as pool:
        organizer, other = with_own_team(portal), open_other(portal)
        organizer.submit(hypothesis())
        is_stored, waiting = threading.Event(), "SELECT 1 FROM pg_locks WHERE NOT granted"
        after(
            monkeypatch,
            blobs,
            "store",
            lambda: is_stored.set() or wait_until(lambda: portal.sql(waiting), "a wait"),
        )
        upload = pool.submit(other.send_file, f"{OTHER}/submissions", hypothesis())
        assert is_stored.wait(30)

        ok(organizer.delete(AT), 204)

        assert other.get(f"/submissions/{ok(upload.result(), 202)['id']}/file").text == hypothesis()


def test_a_score_that_another_challenge_was_about_to_reuse_is_made_again(portal, monkeypatch, clock):
    organizer, other = with_own_team(portal), open_other(portal)
    organizer.submit(hypothesis())
    portal.work()
    number = ok(other.send_file(f"{OTHER}/submissions", hypothesis()))["id"]
    after(monkeypatch, batches, "_compute", lambda: ok(organizer.delete(AT)))

    portal.work()
    clock.at += timedelta(seconds=portal.settings.job_retry_seconds)
    portal.work()

    assert other.submission(number)["status"] == "scored"
