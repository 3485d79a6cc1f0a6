"""Who gets in: co-organizers, verified addresses, approval and terms. And who gets out again."""

import csv
import io
import re
from datetime import timedelta

import pytest

from app.models import metadata
from app.services.accounts import mail
from tests.support.people import AT, PASSWORD, hypothesis, ok
from tests.support.portal import Portal
from tests.support.stack import szboard

INVITATIONS = f"{AT}/organizers/invitations"
OWN = {"current_password": PASSWORD}


@pytest.fixture
def mailing(tmp_path, monkeypatch):
    """A site whose mails land in `links`, as the last part of each address's latest link."""
    links = {}

    def deliver(settings, email, subject, text):
        links[email] = re.search(r"http://board.test/[\w-]+/(\S+)", text)[1]

    for way in ("send", "send_soon"):
        monkeypatch.setattr(mail, way, deliver)
    monkeypatch.setattr(mail, "require_taken", lambda settings, email: None)
    settings = {"smtp_host": "127.0.0.1", "smtp_from": "board@example.org", "public_url": "http://board.test"}
    with Portal(tmp_path, **settings) as portal:
        portal.links = links
        yield portal


def invitation(organizer):
    return "/co-organize/" + ok(organizer.post(INVITATIONS), 201)["link"].rpartition("/")[2]


def verify(person, token, status=204):
    ok(person.put("/users/me/verification", json={"token": token}), status)


def test_an_invitation_works_once(portal):
    organizer, first, second = portal.challenge(), portal.user(), portal.user()
    link = invitation(organizer)
    ok(organizer.post(link))

    ok(first.post(link)), ok(second.post(link), 404)

    assert [person.get(f"{AT}/references").status_code for person in (first, second)] == [200, 403]
    assert ok(organizer.get(f"{AT}/audit"))["items"][0]["details"]["person"] == first.email


def test_an_invitation_ends_when_revoked_when_its_maker_is_removed_and_after_a_week(lite, clock):
    organizer, helper, stranger = lite.challenge(), lite.user(), lite.user()
    ok(helper.post(invitation(organizer)))
    kept, revoked, old = invitation(helper), invitation(organizer), invitation(organizer)

    ok(organizer.delete(f"{INVITATIONS}/{ok(organizer.get(INVITATIONS))['items'][1]['id']}"))
    ok(organizer.delete(f"{AT}/organizers/{ok(helper.get('/users/me'))['id']}"))
    ok(helper.post(kept), 404), ok(stranger.post(revoked), 404)
    clock.at += timedelta(days=7)
    ok(stranger.post(old), 404)


def test_adding_an_unverified_address_warns_and_is_refused_only_where_verification_is_required(mailing):
    organizer, first, second = mailing.challenge(), mailing.user(), mailing.user()

    def add(person):
        return organizer.post(f"{AT}/organizers", json={"email": person.email})

    assert "not verified" in ok(add(first), 201)["warnings"][0]
    organizer.change(requires_verified_email=True)
    ok(add(second), 409)
    verify(second, mailing.links[second.email])
    assert ok(add(second), 201)["warnings"] == []


def test_verification_cannot_be_required_without_mail(lite):
    ok(lite.challenge().patch(AT, json={"requires_verified_email": True}), 422)


def test_a_link_verifies_only_for_its_own_account_and_opens_the_challenge(mailing):
    mailing.challenge(requires_verified_email=True)
    person, other = mailing.user(), mailing.user()
    assert "verified address" in ok(person.post(f"{AT}/teams", json={"name": "Alpha"}), 403)["detail"]

    verify(other, mailing.links[person.email], 404)
    browser = mailing.browser(person)
    assert browser.send_form(f"/verify-address/{mailing.links[person.email]}").status_code == 303

    ok(person.post(f"{AT}/teams", json={"name": "Alpha"}), 201)


def test_the_owner_of_an_address_takes_it_from_a_squatter_and_an_organizers_link_undoes_verification(mailing):
    organizer, squatter = mailing.challenge(), mailing.team("Alpha")

    def set_password(token):
        ok(mailing.person().put("/password-resets", json={"token": token, "password": PASSWORD}))
        return ok(organizer.get(f"{AT}/teams"))["items"][0]["members"][0]["verified_at"]

    ok(mailing.person().post("/password-resets", json={"email": squatter.email}))
    assert set_password(mailing.links[squatter.email])
    ok(squatter.get("/users/me"), 401)
    link = ok(organizer.post(f"{AT}/reset-links", json={"email": squatter.email, "reason": "Asked"}))["link"]
    assert set_password(link.rpartition("/")[2]) is None


def test_a_new_team_waits_for_approval_and_an_earlier_one_does_not(portal):
    organizer, early = portal.challenge(), portal.team("Early")
    organizer.change(requires_approval=True)
    team = portal.team("Alpha")

    early.submit(hypothesis())
    assert "approved" in ok(team.upload(hypothesis()), 403)["detail"]
    assert "until you approve" in portal.browser(organizer).get(f"{AT}/organize").text
    assert ok(organizer.post(f"{AT}/teams/{team.team['id']}/approve"))["approved"]
    team.submit(hypothesis())


def test_terms_are_accepted_by_each_person_with_the_time_and_again_when_they_change(portal, clock):
    organizer, founder, mate = (
        portal.challenge(terms="No re-identification."),
        portal.user("=a"),
        portal.user(),
    )
    ok(founder.post(f"{AT}/teams", json={"name": "Alpha"}), 403)
    team = ok(founder.post(f"{AT}/teams", json={"name": "Alpha", "accept_terms": True}), 201)
    ok(mate.post(f"/invites/{team['invite_code']}"), 403)
    clock.at += timedelta(hours=1)
    ok(mate.post(f"/invites/{team['invite_code']}", json={"accept_terms": True}))

    rows = csv.DictReader(io.StringIO(organizer.get(f"{AT}/participants.csv").text))
    assert [(row["team"], row["name"], row["terms_accepted_at"]) for row in rows] == [
        ("Alpha", "'=a", "2030-05-01T12:00:00Z"),
        ("Alpha", "user1", "2030-05-01T13:00:00Z"),
    ]
    browser = portal.browser(mate)
    organizer.change(terms="No sharing either.")
    assert "terms" in ok(mate.upload(hypothesis()), 403)["detail"]
    assert (
        browser.send_form(f"{AT}/terms", accept_terms="True", terms_digest="of the old wording").status_code
        == 409
    )
    ok(mate.put(f"{AT}/terms"))
    mate.submit(hypothesis())


def test_a_team_is_renamed_on_the_board_but_not_in_a_frozen_edition(lite):
    organizer, team, _ = lite.challenge(), lite.team("Alpha"), lite.team("Beta")
    team.submit(hypothesis())
    lite.work()

    ok(team.patch(f"{AT}/team", json={"name": " BETA"}), 409)
    ok(team.patch(f"{AT}/team", json={"name": "ALPHA"}))
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))
    ok(team.patch(f"{AT}/team", json={"name": "Gamma"}), 409)
    ok(organizer.patch(f"{AT}/teams/{team.team['id']}", json={"name": "Gamma"}))

    assert (organizer.ranks(), organizer.ranks("final")) == ([(1, "Gamma")], [(1, "ALPHA")])


def test_an_erased_account_is_in_no_table_and_the_edition_still_verifies(portal, tmp_path):
    organizer, person = portal.challenge(), portal.user("forgettable")
    ok(person.post(f"{AT}/teams", json={"name": "Alpha"}))
    ok(organizer.post(f"{AT}/reset-links", json={"email": person.email, "reason": "Asked"}))
    person.submit(hypothesis())
    portal.work()
    assert "competing" in ok(person.post("/users/me/erase", json=OWN), 409)["detail"]
    organizer.close_challenge()
    digest = ok(organizer.post(f"{AT}/freeze"))["digest"]
    ok(person.post("/users/me/erase", json={"current_password": "wrong"}), 422)

    ok(person.post("/users/me/erase", json=OWN), 204)

    ok(person.get("/users/me"), 401)
    assert not [name for name in metadata.tables if "forgettable" in str(portal.sql(f"SELECT * FROM {name}"))]
    assert organizer.ranks("final") == organizer.ranks() == [(1, "Alpha")]
    (tmp_path / "bundle.zip").write_bytes(organizer.get(f"{AT}/bundle").content)
    szboard("verify", tmp_path / "bundle.zip", "--digest", digest)
    assert "only organizer" in ok(organizer.post("/users/me/erase", json=OWN), 409)["detail"]
