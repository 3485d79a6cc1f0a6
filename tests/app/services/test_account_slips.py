"""Invitations that cannot be taken up, mistyped addresses, and mail that does not go."""

import email
import email.policy
import re

import pytest

from tests.support.forms import fields_of
from tests.support.listeners import listening
from tests.support.people import AT, PASSWORD, hypothesis, ok
from tests.support.portal import Portal


@pytest.fixture
def mailing(tmp_path):
    """A site whose mail server refuses the domain `typo.example`. `links` has each address's latest link."""
    links = {}

    def converse(client):
        client.wfile.write(b"220 ready\r\n")
        for line in client.rfile:
            reply = b"550 no such domain" if b"typo.example" in line else b"250 ok"
            if line.upper().startswith(b"DATA"):
                client.wfile.write(b"354 go on\r\n")
                data = b"".join(iter(client.rfile.readline, b".\r\n"))
                mail = email.message_from_bytes(data, policy=email.policy.default)
                links[mail["To"]] = re.search(r"http://board.test(\S+)", mail.get_content())[1]
            client.wfile.write((b"221 bye" if line.upper().startswith(b"QUIT") else reply) + b"\r\n")

    with listening(converse) as port:
        smtp = {"smtp_host": "127.0.0.1", "smtp_port": port, "smtp_security": "none"}
        with Portal(tmp_path, public_url="http://board.test", smtp_from="b@example.org", **smtp) as portal:
            portal.links = links
            yield portal


def verify(portal, browser, address):
    """Gives the page that it leads to."""
    return browser.send_form(portal.links[address]).headers["location"]


def is_verified(browser):
    return ">Verified<" in browser.get("/account").text


def test_verifying_leads_back_to_where_one_was(mailing):
    organizer, alpha = mailing.challenge(), mailing.team("Alpha")
    organizer.change(requires_verified_email=True)
    browser, invite = mailing.browser(), f"/join/{alpha.team['invite_code']}"
    browser.send_form(f"/register?next={invite}", name="New", email="new@example.org", password=PASSWORD)
    assert "Join team" not in browser.get(invite).text
    assert verify(mailing, browser, "new@example.org") == invite
    assert "Join team" in browser.get(invite).text

    member, at = mailing.browser(alpha), f"/account/verification?next={AT.replace('/', '%2F')}%2Fupload"
    member.post(at, data=fields_of(member.get(f"{AT}/upload").text, at))
    assert verify(mailing, member, alpha.email) == f"{AT}/upload"


def test_a_new_password_keeps_the_verification_and_an_organizers_link_says_that_it_does_not(mailing):
    organizer, alpha = mailing.challenge(), mailing.team("Alpha")
    change = {"current_password": PASSWORD, "password": PASSWORD}
    ok(alpha.put("/users/me/password", json=change))
    verify(mailing, mailing.browser(alpha), alpha.email)
    ok(alpha.put("/users/me/password", json=change))
    assert is_verified(mailing.browser(alpha))

    made = ok(organizer.post(f"{AT}/reset-links", json={"email": alpha.email, "reason": "Lost"}))
    browser, link = mailing.browser(), made["link"].removeprefix("http://board.test")
    assert "verify your address again" in browser.get(link).text
    browser.send_form(link, password=PASSWORD)
    assert "has to be verified again. A link" in browser.get("/").text
    verify(mailing, browser, alpha.email)
    assert is_verified(browser)


def test_a_mail_that_the_server_refuses_is_not_said_to_be_on_its_way_and_the_address_is_corrected(mailing):
    browser, taken = mailing.browser(), mailing.user()
    browser.send_form("/register", name="Nmae", email="new@typo.example", password=PASSWORD)
    assert "could not be sent" in browser.get("/").text
    for _ in range(5):
        refused = browser.send_form("/account/verification")
        assert (refused.status_code, "did not take the mail" in refused.text) == (409, True)
    # The answer is the same whether or not there is an account.
    for address in ("new@typo.example", "nobody@typo.example"):
        assert mailing.browser().send_form("/forgot-password", email=address).status_code == 409

    def correct(address, password):
        return browser.send_form("/account/details", name="Name", email=address, current_password=password)

    assert correct("new@example.org", "wrong").status_code == 422
    assert correct(taken.email, PASSWORD).status_code == 409
    assert correct("new@example.org", PASSWORD).status_code == 303
    verify(mailing, browser, "new@example.org")
    assert is_verified(browser)
    assert "Name · new@example.org" in browser.get("/account").text


def test_a_new_address_is_not_verified_by_the_old_ones_proof(mailing):
    person = mailing.user()
    old_link = mailing.links[person.email]
    ok(person.post("/users/me/verification"))
    verify(mailing, mailing.browser(person), person.email)
    assert ok(person.patch("/users/me", json={"name": "Renamed"}))["verified_at"]

    moved = ok(person.patch("/users/me", json={"email": "other@example.org", "current_password": PASSWORD}))

    assert (moved["name"], moved["verified_at"]) == ("Renamed", None)
    assert (
        person.put("/users/me/verification", json={"token": old_link.rpartition("/")[2]}).status_code == 404
    )


def test_an_invitation_says_at_once_why_it_cannot_be_taken_up(lite):
    organizer, alpha = lite.challenge(max_team_size=1), lite.team("Alpha")

    def pages():
        return [
            lite.browser(who).get(f"/join/{alpha.team['invite_code']}").text for who in (None, lite.user())
        ]

    assert all(
        "is full" in page and " to join</a>" not in page and "Join team" not in page for page in pages()
    )
    organizer.change(max_team_size=2)
    assert all("is full" not in page for page in pages())
    organizer.close_challenge()
    assert all("has closed" in page and "Join team" not in page for page in pages())


def test_the_account_page_says_beforehand_why_it_cannot_be_erased(lite):
    organizer, alpha = lite.challenge(), lite.team("Alpha")
    assert "Erase for good" in lite.browser(alpha).get("/account").text
    alpha.submit(hypothesis())
    for person, reason in ((alpha, "Your team is competing"), (organizer, "is the only organizer")):
        page = lite.browser(person).get("/account").text
        assert (reason in page, "Erase for good" in page) == (True, False)
