import threading
from datetime import timedelta

import pytest
from sqlalchemy.exc import OperationalError

from app.services.jobs import attempts, queue
from app.services.jobs.leases import Lease
from app.services.scores import batches
from scoring.events import task as events
from tests.support.people import AT, hypothesis, ok, reference
from tests.support.portal import Portal


@pytest.fixture
def poison(monkeypatch):
    """Scoring fails for whatever declares 13 channels, until the set is emptied."""
    counts, evaluate = {13}, events.evaluate

    def failing(*arguments, channels, **options):
        if channels in counts:
            raise RuntimeError("a detail for organizers")
        return evaluate(*arguments, channels=channels, **options)

    monkeypatch.setattr(events, "evaluate", failing)
    return counts


def exhaust(portal, clock):
    for _ in range(portal.settings.job_attempts):
        portal.work()
        clock.at += timedelta(seconds=20)


def claim(portal):
    with portal.site.database.writing() as session:
        return queue.claim(session, portal.settings, batches.SCORING)


def test_a_job_that_always_fails_stops_refunds_and_blocks_no_other(portal, clock, poison):
    organizer, team = portal.challenge(total_quota=2), portal.team("Alpha")
    bad, good = team.submit(hypothesis(), channels=13), team.submit(hypothesis(3))
    portal.work()
    assert [team.submission(number)["status"] for number in (bad, good)] == ["queued", "scored"]

    exhaust(portal, clock)

    failed = team.submission(bad)
    assert failed["status"] == "failed"
    assert "no quota" in failed["error"] and "a detail" not in failed["error"]
    assert ok(organizer.get(f"{AT}/queue"))["failed"] == [
        {"submission_id": bad, "attempts": 5, "error": "RuntimeError: a detail for organizers"}
    ]
    assert ok(team.get(f"{AT}/team"))["quota"]["left"] == 1
    poison.clear()
    ok(team.post(f"/submissions/{bad}/retry"))
    portal.work()
    assert team.board()["rows"][0]["submission"] == bad


def test_a_failed_rescoring_holds_the_switch_and_the_freeze_until_it_is_ruled_on(portal, clock, poison):
    organizer, alpha, beta = portal.challenge(), portal.team("Alpha"), portal.team("Beta")
    bad = alpha.submit(hypothesis(), channels=14)
    beta.submit(hypothesis(3))
    portal.work()
    poison.add(14)
    ok(organizer.push("public", reference("pub", 90)))
    organizer.close_challenge()

    exhaust(portal, clock)

    assert (alpha.board()["reference_version"], alpha.ranks()) == (1, [(1, "Alpha"), (2, "Beta")])
    assert "Retry under Progress, or disqualify" in ok(organizer.post(f"{AT}/freeze"), 409)["detail"]
    ok(organizer.post(f"/submissions/{bad}/disqualify", json={"reason": "Cannot be scored"}))
    assert (alpha.board()["reference_version"], alpha.ranks()) == (2, [(1, "Beta")])
    ok(organizer.post(f"{AT}/freeze"), 201)
    ok(organizer.post(f"/submissions/{bad}/reinstate", json={"reason": "Mended"}))
    poison.clear()
    portal.work()
    assert alpha.ranks() == [(1, "Alpha"), (2, "Beta")]


def test_a_job_has_a_time_limit(tmp_path, monkeypatch):
    released, evaluate = threading.Event(), events.evaluate

    def hanging(*arguments, channels, **options):
        if channels == 13:
            released.wait()
        return evaluate(*arguments, channels=channels, **options)

    monkeypatch.setattr(events, "evaluate", hanging)
    with Portal(tmp_path, job_time_limit_seconds=3, job_attempts=1) as portal:
        organizer, team = portal.challenge(), portal.team("Alpha")
        before, slow, after = (team.submit(hypothesis(), channels=channels) for channels in (1, 13, 2))
        portal.work()
        released.set()

        assert "time limit of 3 s" in organizer.submission(slow)["error"]
        assert [team.submission(number)["status"] for number in (before, slow, after)] == [
            "scored",
            "failed",
            "scored",
        ]


def test_a_job_that_keeps_killing_its_worker_runs_alone_and_then_stops(portal, clock):
    portal.challenge()
    portal.work()
    team = portal.team("Alpha")
    killer, bystander = team.submit(hypothesis(1)), team.submit(hypothesis(2))

    held = []
    for _ in range(portal.settings.job_attempts):
        held.append(list(claim(portal).jobs.values()))
        portal.work()
        clock.at += timedelta(seconds=portal.settings.job_lease_seconds)
    portal.work()

    assert held == [[killer, bystander]] + [[killer]] * 4
    assert [team.submission(number)["status"] for number in (killer, bystander)] == ["failed", "scored"]


def test_an_attempt_that_was_overtaken_records_nothing(portal):
    organizer, team = portal.challenge(), portal.team("Alpha")
    number = team.submit(hypothesis())
    held = claim(portal)
    assert team.submission(number)["status"] == "scoring"
    outcome = batches._compute(portal.site, held)
    ok(organizer.put(f"/submissions/{number}/channels", json={"channels": 1, "reason": "x"}))

    batches._record(portal.site, held, outcome)

    assert outcome.results and portal.sql("SELECT * FROM results") == []
    portal.work()
    assert team.board()["rows"][0]["channels"] == 1


def test_a_long_job_keeps_its_lease(portal, clock):
    portal.challenge()
    portal.work()
    portal.team("Alpha").submit(hypothesis())
    held = claim(portal)

    clock.at += timedelta(seconds=10)
    assert held.lease.renew(portal.site)
    clock.at += timedelta(seconds=10)

    assert claim(portal) is None


def test_a_thread_renews_the_lease_of_a_job_and_an_outage_there_ends_the_attempt(tmp_path, monkeypatch):
    released, renew, renewals = threading.Event(), Lease.renew, []

    def renew_twice(*arguments, **options):
        if len(renewals) == 2:
            raise OperationalError("", None, Exception("away"))
        renewals.append(renew(*arguments, **options))

    def compute():
        yield released.wait(30)

    monkeypatch.setattr(Lease, "renew", renew_twice)
    with Portal(tmp_path, job_lease_seconds=0.3) as portal:
        portal.challenge()
        portal.team("Alpha").submit(hypothesis())
        with pytest.raises(OperationalError):
            attempts.attempt(portal.site, claim(portal), compute)
        released.set()

    assert renewals == [True, True]


def test_an_entry_first_scored_after_the_close_is_weighed_by_the_deadlines_rules(lite, clock, poison):
    organizer, team = lite.challenge(rules={"ranking": "taes.f1"}), lite.team("Alpha")
    good, poor = team.submit(hypothesis(6)), team.submit(hypothesis(1), channels=13)
    exhaust(lite, clock)
    organizer.close_challenge()
    organizer.change(rules={"ranking": "neureka"})
    lite.work()

    poison.clear()
    ok(team.post(f"/submissions/{poor}/retry"))
    lite.work()

    [row] = organizer.board("blind")["rows"]
    assert (row["submission"], row["entries"]) == (good, 2)
