"""One team may upload past the deadline, and a draft's organizers at any date."""

from datetime import timedelta

import pytest

from tests.app.services.test_deadline import BODY
from tests.support.people import AT, PASSWORD, begin_upload, hypothesis, ok

HOUR = timedelta(hours=1)


def grant(organizer, member, uploads=1, **fields):
    path = f"{AT}/teams/{member.team['id']}/quota"
    return organizer.post(path, json={"uploads": uploads, "reason": "Our outage", **fields})


def test_one_team_uses_only_its_granted_uploads_past_the_deadline_and_a_freeze_waits(portal, clock):
    organizer = portal.challenge(closes_at=clock.at.isoformat(), timezone="Europe/Zurich")
    alpha, beta = portal.team("Alpha"), portal.team("Beta")
    early = alpha.submit(hypothesis(2))
    ok(grant(organizer, alpha, 5))
    clock.at += HOUR
    seen_by_beta = [ok(beta.get(path)) for path in (AT, f"{AT}/team")]

    assert "say until when" in ok(grant(organizer, alpha), 422)["detail"]
    # It is 13:00 UTC, and 15:00 in Zurich.
    for wrong in ("2030-05-01T14:59", "2040-05-01T16:00", "0001-01-01T00:00", "9999-12-31T23:59:59-12:00"):
        assert ok(grant(organizer, alpha, until=wrong), 422)["problems"][0]["field"] == "until"
    assert ok(grant(organizer, alpha, until="2030-05-01T16:00"))["extra_until"] == "2030-05-01T14:00:00Z"

    quota = ok(alpha.get(f"{AT}/team"))["quota"]
    assert (quota["left"], quota["until"]) == (1, "2030-05-01T14:00:00Z")
    assert [ok(beta.get(path)) for path in (AT, f"{AT}/team")] == seen_by_beta
    ok(beta.upload(hypothesis()), 409)
    ok(portal.user().post(f"/invites/{alpha.team['invite_code']}"), 409)
    late = alpha.submit(hypothesis())
    ok(alpha.upload(hypothesis(5)), 429)
    portal.work()
    assert organizer.board("blind")["rows"][0]["submission"] == late
    ok(alpha.post(f"/submissions/{early}/withdraw"))
    assert alpha.submit(hypothesis(2)) == early
    ok(alpha.put(f"/submissions/{early}/final"))
    assert (
        "competing" in ok(alpha.post("/users/me/erase", json={"current_password": PASSWORD}), 409)["detail"]
    )
    assert "'Alpha' may upload until 2030-05-01 16:00" in ok(organizer.post(f"{AT}/freeze"), 409)["detail"]

    clock.at += 2 * HOUR
    ok(alpha.put(f"/submissions/{late}/final"), 409)
    assert "your team's deadline" in ok(alpha.upload(hypothesis(5)), 409)["detail"]
    ok(organizer.post(f"{AT}/freeze"), 201)
    assert organizer.board("final")["rows"][0]["submission"] == early
    ok(grant(organizer, alpha, until=(clock.at + HOUR).isoformat()), 409)
    ok(grant(organizer, alpha), 409)


def test_an_extension_is_ended_and_what_it_left_does_not_come_back(lite, clock):
    organizer, alpha = lite.challenge(closes_at=clock.at.isoformat()), lite.team("Alpha")
    ending = f"{AT}/teams/{alpha.team['id']}/end-extension"
    clock.at += HOUR
    until = clock.at + 2 * HOUR
    ok(grant(organizer, alpha, 9, until=until.isoformat()))
    ok(grant(organizer, alpha, 1, until=(until - HOUR).isoformat()))
    quota = ok(alpha.get(f"{AT}/team"))["quota"]
    assert (quota["left"], quota["until"]) == (10, "2030-05-01T15:00:00Z")
    alpha.submit(hypothesis())

    assert ok(organizer.post(ending, json={"reason": "Too many"}))["extra_until"] is None

    clock.at += timedelta(seconds=1)
    ok(organizer.post(ending, json={"reason": "Too many"}), 409)
    ok(alpha.upload(hypothesis(3)), 409)
    assert ok(organizer.get(f"{AT}/audit"))["items"][0]["action"] == "extension_ended"
    ok(grant(organizer, alpha, 1, until=until.isoformat()))
    assert ok(alpha.get(f"{AT}/team"))["quota"]["left"] == 1


@pytest.mark.parametrize(("seconds", "freeze", "status"), [(30, 409, b"202"), (61, 201, b"409")])
def test_an_upload_begun_within_an_extension_has_the_usual_grace(lite, clock, seconds, freeze, status):
    organizer, alpha = lite.challenge(closes_at=clock.at.isoformat()), lite.team("Alpha")
    ok(grant(organizer, alpha, until=(clock.at + HOUR).isoformat()))
    clock.at += HOUR

    with begin_upload(lite, alpha.token, len(BODY)) as connection:
        assert b"100 Continue" in connection.recv(4096)
        clock.at += timedelta(seconds=seconds)
        ok(organizer.post(f"{AT}/freeze"), freeze)
        connection.sendall(BODY.encode())

        assert connection.recv(4096).split()[1] == status


@pytest.mark.parametrize("dates", [{}, {"opens_at": "2999-01-01T00:00Z"}, {"closes_at": "2020-01-01T00:00Z"}])
def test_a_draft_is_rehearsed_at_any_date_and_frozen_without_closing(lite, dates):
    organizer = lite.challenge(draft=True, **dates)
    code = ok(organizer.post(f"{AT}/teams", json={"name": "Ours"}), 201)["invite_code"]
    assert "not valid" in ok(lite.user().post(f"/invites/{code}"), 404)["detail"]
    ok(organizer.post(f"/invites/{code}"))
    number = organizer.submit(hypothesis())
    lite.work()
    ok(organizer.put(f"/submissions/{number}/final"))

    ok(organizer.post(f"{AT}/freeze"), 201)
    ok(organizer.post(f"{AT}/publish"))

    assert "frozen" in ok(organizer.upload(hypothesis(3)), 409)["detail"]
    assert "The ranking is frozen." in lite.browser(organizer).get(f"{AT}/upload").text
