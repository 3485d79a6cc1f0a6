"""The clock is read as a request arrives, and nothing that the server makes it wait for counts against it."""

from datetime import timedelta

import pytest
from sqlalchemy import event

from app.services.access import Caller
from app.services.accounts import credentials
from app.services.submissions import arrivals, intake
from tests.support.people import AT, SLUG, begin_upload, hypothesis, ok
from tests.support.services import wait_until

BODY = f'--b\r\nContent-Disposition: form-data; name="file"; filename="f"\r\n\r\n{hypothesis()}\r\n--b--\r\n'


@pytest.mark.parametrize(("seconds", "status"), [(1, b"202"), (60, b"202"), (61, b"409")])
def test_an_upload_begun_in_time_counts_if_it_ends_within_a_minute(lite, clock, seconds, status):
    lite.challenge(closes_at=clock.at.isoformat())

    with begin_upload(lite, lite.team("Alpha").token, len(BODY)) as connection:
        assert b"100 Continue" in connection.recv(4096)
        clock.at += timedelta(seconds=seconds)
        connection.sendall(BODY.encode())

        assert connection.recv(4096).split()[1] == status
    assert lite.sql("SELECT * FROM arrivals") == []


def test_a_request_that_queues_past_the_deadline_is_in_time_and_no_freeze_overtakes_it(
    portal, clock, monkeypatch
):
    deadline = clock.at
    organizer, team = portal.challenge(closes_at=deadline.isoformat()), portal.team("Alpha")
    holder, freezes = credentials.holder, []

    def queueing(site, secret, kind):
        if secret == team.token:
            clock.at += timedelta(seconds=5)
            freezes.append(organizer.post(f"{AT}/freeze").status_code)
        return holder(site, secret, kind)

    monkeypatch.setattr(credentials, "holder", queueing)
    number = team.submit(hypothesis())
    clock.at = deadline

    assert ok(team.put(f"/submissions/{number}/final"))["final"]
    assert freezes == [409, 409]


def test_an_upload_that_is_admitted_while_a_freeze_looks_for_it_is_not_missed(lite, clock):
    lite.challenge(closes_at=clock.at.isoformat())

    with (
        arrivals.UploadUnderWay(lite.site, SLUG, clock.at) as upload,
        Caller(lite.site, None).reading(SLUG) as visit,
    ):
        event.listen(visit.session.connection(), "after_execute", lambda *_: upload.hand_over("a row"))

        assert arrivals.under_way(visit) == 1
        assert upload.arrival == "a row"


def test_a_freeze_does_not_wait_for_a_check_on_the_upload_page(lite, clock, monkeypatch):
    organizer = lite.challenge(closes_at=clock.at.isoformat())
    browser = lite.browser(lite.team("Alpha"))
    read = intake._read
    freezes = []

    def slowly(*arguments):
        clock.at += timedelta(seconds=5)
        freezes.append(organizer.post(f"{AT}/freeze").status_code)
        return read(*arguments)

    monkeypatch.setattr(intake, "_read", slowly)
    checked = browser.send_file(f"{AT}/upload?check=true", hypothesis(), csrf_token=browser.csrf())

    assert (checked.status_code, freezes) == (200, [201])


def test_a_freeze_waits_for_a_body_on_its_way_but_not_for_a_stalled_or_broken_one(lite, clock):
    deadline = clock.at
    organizer, team = lite.challenge(closes_at=deadline.isoformat()), lite.team("Alpha")

    def freeze():
        return organizer.post(f"{AT}/freeze", json={"reason": "Again"}).status_code

    with begin_upload(lite, team.token, len(BODY)) as connection:
        assert b"100 Continue" in connection.recv(4096)
        clock.at += timedelta(seconds=1)
        assert freeze() == 409
        clock.at += timedelta(seconds=60)
        lite.sql("UPDATE arrivals SET seen_at = '2999-01-01 00:00:00'")
        assert freeze() == 201
    wait_until(lambda: lite.sql("SELECT * FROM arrivals") == [], "the broken upload to be forgotten")


@pytest.mark.parametrize("frozen", [False, True])
def test_a_stored_file_sent_again_after_the_close_is_told_that_it_counts(lite, frozen):
    organizer, team, other = lite.challenge(), lite.team("Alpha"), lite.team("Beta")
    number, withdrawn = team.submit(hypothesis()), team.submit(hypothesis(2))
    ok(team.post(f"/submissions/{withdrawn}/withdraw"))
    lite.work()
    organizer.close_challenge()
    if frozen:
        ok(organizer.post(f"{AT}/freeze"))

    again = ok(team.upload(hypothesis(), filename="renamed.txt"), 202)

    assert again["id"] == number and "it counts" in again["notices"][0]
    assert "withdrew" in ok(team.upload(hypothesis(2)), 409)["detail"]
    for late in (
        team.upload(hypothesis(3)),
        team.upload(hypothesis(), channels=2),
        other.upload(hypothesis()),
    ):
        assert "closed" in ok(late, 409)["detail"]


def test_no_one_makes_or_joins_a_team_after_the_deadline(lite):
    organizer, team, late = lite.challenge(), lite.team("Alpha"), lite.user()
    organizer.close_challenge()

    ok(late.post(f"/invites/{team.team['invite_code']}"), 409)
    ok(late.post(f"{AT}/teams", json={"name": "Late"}), 409)


def test_opening_a_closed_challenge_again_warns_over_rest_and_takes_a_tick_in_the_browser(lite):
    organizer, later = lite.challenge(daily_quota=5), {"closes_at": "2999-01-01T00:00:00", "timezone": "UTC"}
    organizer.close_challenge()
    browser = lite.browser(organizer)

    assert browser.send_form(f"{AT}/organize/settings", **later).status_code == 422
    ok(organizer.patch(AT, json={**later, "reopen": False}), 422)
    assert ok(organizer.get(AT))["state"] == "closed"

    assert "opened the challenge again" in organizer.change(**later)["warnings"][0]
    organizer.close_challenge()
    assert browser.send_form(f"{AT}/organize/settings", reopen="True", **later).status_code == 303
    assert ok(organizer.get(AT))["state"] == "open"


def test_an_upload_received_in_time_counts_however_slowly_it_is_read_and_scored(portal, clock, monkeypatch):
    organizer, team = portal.challenge(closes_at=clock.at.isoformat()), portal.team("Alpha")
    read, freezes = intake._read, []

    def slowly(*arguments):
        clock.at += timedelta(seconds=5)
        freezes.append(organizer.post(f"{AT}/freeze"))
        return read(*arguments)

    monkeypatch.setattr(intake, "_read", slowly)
    team.submit(hypothesis())

    assert "pending" in ok(freezes[0], 409)["detail"]
    assert "closed" in ok(team.upload(hypothesis(1)), 409)["detail"]
    clock.at += timedelta(days=3)
    portal.work()
    assert organizer.ranks("blind") == [(1, "Alpha")]


def test_a_freeze_waits_as_long_as_an_upload_lives_and_no_longer(lite, clock, monkeypatch):
    organizer, team = lite.challenge(closes_at=clock.at.isoformat()), lite.team("Alpha")
    monkeypatch.setattr("app.web.uploads._RENEW_SECONDS", 0.01)
    freezes = []

    def slowly_then_dying(*arguments):
        [before] = lite.sql("SELECT seen_at FROM arrivals")
        clock.at += timedelta(hours=1)
        wait_until(lambda: lite.sql("SELECT seen_at FROM arrivals") != [before], "a renewal")
        freezes.append(organizer.post(f"{AT}/freeze").status_code)
        raise MemoryError

    monkeypatch.setattr(intake, "_read", slowly_then_dying)
    ok(team.upload(hypothesis()), 500)

    assert freezes == [409]
    clock.at += timedelta(minutes=1)
    ok(organizer.post(f"{AT}/freeze"), 201)
