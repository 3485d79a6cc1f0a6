import re
import socketserver
import threading
from datetime import timedelta

import pytest

from tests.support.people import AT, PASSWORD, ok
from tests.support.portal import Portal
from tests.support.services import wait_until

NEW = "another pass phrase"


def login(client, email, password=PASSWORD):
    return client.post("/tokens", json={"email": email, "password": password})


def use(portal, link, password=NEW):
    return portal.person().put(
        "/password-resets", json={"token": link.rpartition("/")[2], "password": password}
    )


def test_passwords_and_tokens_are_stored_only_as_hashes(lite):
    user = lite.user()

    stored = str(lite.sql("SELECT * FROM users") + lite.sql("SELECT * FROM credentials"))

    assert "$argon2id$" in stored
    assert PASSWORD not in stored
    assert user.token not in stored


def test_an_address_has_one_account_whatever_its_case(portal):
    portal.user("ada")
    visitor = portal.person()

    ok(visitor.post("/users", json={"email": "ADA@example.org", "name": "x", "password": PASSWORD}), 409)
    ok(login(visitor, " Ada@Example.org"), 201)


def test_a_refusal_names_the_field_and_never_echoes_the_password(lite):
    answer = lite.person().post("/users", json={"email": "nobody", "name": "a\0b", "password": "s3cret"})

    assert answer.headers["content-type"] == "application/problem+json"
    assert [cause["field"] for cause in ok(answer, 422)["problems"]] == ["email", "name", "password"]
    assert "s3cret" not in answer.text


def test_a_revoked_token_stops_working(lite):
    user = lite.user()

    ok(user.delete(f"/tokens/{ok(user.get('/tokens'))['items'][0]['id']}"), 204)

    assert "revoked" in ok(user.get("/users/me"), 401)["detail"]


def test_failed_logins_are_limited_across_servers(tmp_path, database_url, clock):
    settings = {"database_url": database_url, "failed_logins": 4}
    with Portal(tmp_path, **settings) as one, Portal(tmp_path, **settings) as other:
        email, visitors = one.user().email, [one.person(), other.person()]
        assert {login(visitor, email).status_code for visitor in visitors * 3} == {201}
        assert {login(visitor, email, "wrong").status_code for visitor in visitors * 2} == {401}

        refused = login(visitors[0], email)

        assert (refused.status_code, refused.headers["retry-after"]) == (429, "900")
        clock.at += timedelta(minutes=15)
        ok(login(visitors[1], email), 201)


@pytest.mark.parametrize(("trusted", "third"), [("", 429), ("127.0.0.1", 201)])
def test_registrations_are_limited_by_an_address_that_only_a_trusted_proxy_can_name(tmp_path, trusted, third):
    with Portal(tmp_path, registrations_per_hour=2, trusted_proxies=trusted) as portal:
        statuses = [
            portal.person()
            .post(
                "/users",
                json={"email": f"{n}@example.org", "name": "x", "password": PASSWORD},
                headers={"X-Forwarded-For": f"192.0.2.{n}"},
            )
            .status_code
            for n in range(3)
        ]

    assert statuses == [201, 201, third]


def test_changing_the_password_signs_browsers_out(lite):
    user = lite.user()
    browser = lite.browser(user)

    ok(user.put("/users/me/password", json={"current_password": "wrong", "password": NEW}), 422)
    assert browser.get("/account").status_code == 200
    ok(user.put("/users/me/password", json={"current_password": PASSWORD, "password": NEW}), 204)

    assert browser.get("/account").status_code == 303
    assert [login(user, user.email, word).status_code for word in (PASSWORD, NEW)] == [401, 201]


def test_an_organizers_link_works_once_and_revokes_older_tokens(portal):
    organizer, member = portal.challenge(), portal.team("Alpha")
    link = ok(organizer.post(f"{AT}/reset-links", json={"email": member.email, "reason": "Lost it"}))["link"]

    assert [use(portal, link).status_code for _ in range(2)] == [204, 404]

    ok(member.get("/users/me"), 401)
    ok(login(portal.person(), member.email, NEW), 201)


def test_a_link_expires(lite, clock):
    link, _ = lite.appoint("new@example.org")
    clock.at += timedelta(days=2)

    assert "expired" in ok(use(lite, link), 404)["detail"]


def test_an_organizer_cannot_open_an_account_that_reaches_into_another_challenge(lite):
    organizer, elsewhere, helper = lite.challenge(), lite.team("Alpha"), lite.team("Beta")
    other = lite.organizer("other@example.org")
    ok(other.post("/challenges", json={"slug": "theirs", "title": "Theirs"}))
    ok(elsewhere.post("/challenges/theirs/teams", json={"name": "Alpha"}))
    ok(other.post("/challenges/theirs/organizers", json={"email": helper.email}))

    asked = [
        organizer.post(f"{AT}/reset-links", json={"email": who.email, "reason": "x"})
        for who in (elsewhere, helper, other)
    ]

    assert [answer.status_code for answer in asked] == [403, 403, 404]


class MailServer(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                self.server.mails.append(b"".join(iter(self.rfile.readline, b".\r\n")).decode())
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


def test_a_reset_goes_by_mail_where_smtp_is_set(tmp_path):
    with socketserver.TCPServer(("127.0.0.1", 0), MailServer) as smtp:
        smtp.mails = []
        # There are two mails, and each request first asks whether the server would take one.
        threading.Thread(target=lambda: [smtp.handle_request() for _ in range(4)], daemon=True).start()
        mail = {"smtp_host": "127.0.0.1", "smtp_port": smtp.server_address[1], "smtp_security": "none"}
        with Portal(
            tmp_path, public_url="https://board.test", smtp_from="board@example.org", **mail
        ) as portal:
            user = portal.user()
            wait_until(lambda: smtp.mails, "the mail that verifies the address").clear()
            for email in ("unknown@example.org", user.email):
                ok(
                    portal.person().post(
                        "/password-resets", json={"email": email}, headers={"Host": "elsewhere.test"}
                    ),
                    204,
                )

            [sent] = wait_until(lambda: smtp.mails, "the mail")

            assert f"To: {user.email}" in sent
            ok(use(portal, re.search(r"https://board\.test/set-password/\S+", sent)[0]), 204)


def test_without_smtp_one_is_told_whom_to_ask(lite):
    assert (
        "organizer"
        in ok(lite.person().post("/password-resets", json={"email": "a@example.org"}), 409)["detail"]
    )


def test_whoever_took_an_organizers_address_first_loses_it_with_the_link(lite):
    squatter = lite.user("future")
    link, token = lite.appoint(squatter.email)
    later = lite.person(ok(login(squatter, squatter.email))["token"])

    ok(use(lite, link), 204)

    assert [who.get("/users/me").status_code for who in (squatter, later, lite.person(token))] == [
        401,
        401,
        200,
    ]


def test_an_organizers_link_is_void_once_its_subject_organizes(lite):
    organizer, member, other = lite.challenge(), lite.team("Alpha"), lite.organizer("other@example.org")
    link = ok(organizer.post(f"{AT}/reset-links", json={"email": member.email, "reason": "x"}))["link"]
    ok(other.post("/challenges", json={"slug": "theirs", "title": "Theirs"}))

    ok(other.post("/challenges/theirs/organizers", json={"email": member.email}))

    ok(use(lite, link), 404)


def test_a_session_expires(portal, clock):
    browser = portal.browser(portal.user())
    assert browser.get("/challenges/a%00b/team").status_code == 404

    clock.at += timedelta(days=30)

    assert browser.get("/account").status_code == 303
