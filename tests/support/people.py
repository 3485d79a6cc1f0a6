"""People who use a site over HTTP, and a small challenge for them to use."""

import itertools
import re
import socket
import ssl
from datetime import timedelta

import httpx

from app.core import clock
from tests.support.services import wait_until

PASSWORD = "a long pass phrase"
ORGANIZER = "organizer@example.org"
SLUG = "trial"
AT = f"/challenges/{SLUG}"


def reference(prefix, start=100, stop=200, patients=6):
    """An hour for each patient, with one seizure in it."""
    return "".join(
        f"{name} 0 {start} bckg\n{name} {start} {stop} seiz\n{name} {stop} 3600 bckg\n"
        for name in (f"{prefix}{patient}_r1" for patient in range(patients))
    )


PUBLIC, BLIND = reference("pub"), reference("bld")


def hypothesis(public=6, blind=6, channels=19, start=100, stop=200):
    """Exact detections for that many of each split's six patients."""
    names = [f"pub{n}_r1" for n in range(public)] + [f"bld{n}_r1" for n in range(blind)]
    return "".join(f"{name} {start} {stop} 0.9 {channels}\n" for name in names)


def neureka(found, channels=19):
    """The score of `hypothesis` with that many patients found, worked out by hand."""
    return 100 * found / 6 - 7.5 * channels / 19


def ok(response, status=None):
    assert response.status_code == status if status else response.is_success, response.text[:2000]
    return response.json() if response.content else None


def begin_upload(site, token, length):
    """Send an upload's headers, and leave its body to the caller."""
    connection = socket.create_connection(("127.0.0.1", int(site.address.rpartition(":")[2])), timeout=30)
    connection.sendall(
        f"POST /api/v1{AT}/submissions HTTP/1.1\r\nHost: x\r\n"
        f"Authorization: Bearer {token}\r\nExpect: 100-continue\r\n"
        f"Content-Type: multipart/form-data; boundary=b\r\nContent-Length: {length}\r\n\r\n".encode()
    )
    return connection


class Person(httpx.Client):
    def __init__(self, address, token=None, email=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        # No certificates are loaded: that is slow, and every test speaks plain HTTP.
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        super().__init__(
            base_url=f"{address}/api/v1", headers=headers, timeout=60, verify=tls, trust_env=False
        )
        self.address, self.token, self.email = address, token, email

    def send_file(self, path, content, filename="file.txt", **fields):
        return self.post(
            path,
            files={"file": (filename, content.encode() if isinstance(content, str) else content)},
            data=fields,
        )

    def push(self, split, content, **fields):
        return self.send_file(f"{AT}/references", content, split=split, **fields)

    def upload(self, content, **fields):
        return self.send_file(f"{AT}/submissions", content, **fields)

    def submit(self, content, **fields):
        return ok(self.upload(content, **fields), 202)["id"]

    def submission(self, number):
        return ok(self.get(f"/submissions/{number}"))

    def scored(self, number):
        return wait_until(
            lambda: (found := self.submission(number))["status"] == "scored" and found, "a score"
        )

    def board(self, kind="public"):
        return ok(self.get(f"{AT}/leaderboards/{kind}", params={"limit": 1000}))

    def ranks(self, kind="public"):
        return [(row["rank"], row["team"]) for row in self.board(kind)["rows"]]

    def change(self, **settings):
        return ok(self.patch(AT, json=settings))

    def close_challenge(self):
        self.change(closes_at=(clock.now() - timedelta(microseconds=1)).isoformat())

    def settle(self):
        def idle():
            queue = self.get(f"{AT}/queue")
            return queue.is_success and queue.json()["queued"] + queue.json()["running"] == 0

        wait_until(idle, "the queue to empty")


class Browser(Person):
    """Cookies and forms, without a real browser."""

    def __init__(self, address):
        super().__init__(address)
        self.base_url = address

    def csrf(self):
        return re.search(r'name="csrf_token" value="(\w+)"', self.get("/login").text)[1]

    def send_form(self, path, **fields):
        return self.post(path, data={"csrf_token": self.csrf(), **fields})


class Cast:
    """Makes people on a site. Subclasses give `address`, `exits` and `appoint`."""

    def person(self, token=None, email=None, address=None):
        person = Person(address or self.address, token, email)
        self.exits.callback(person.close)
        return person

    def browser(self, person=None):
        browser = Browser(self.address)
        self.exits.callback(browser.close)
        if person:
            assert browser.send_form("/login", email=person.email, password=PASSWORD).status_code == 303
        return browser

    def user(self, name=None):
        self.serial = getattr(self, "serial", None) or itertools.count(1)
        name = name or f"user{next(self.serial)}"
        login, visitor = {"email": f"{name}@example.org", "password": PASSWORD}, self.person()
        ok(visitor.post("/users", json={**login, "name": name}), 201)
        return self.person(ok(visitor.post("/tokens", json=login), 201)["token"], login["email"])

    def team(self, name):
        member = self.user()
        member.team = ok(member.post(f"{AT}/teams", json={"name": name}), 201)
        return member

    def organizer(self, email=ORGANIZER):
        link, token = self.appoint(email)
        person = self.person(token, email)
        ok(person.put("/password-resets", json={"token": link.rpartition("/")[2], "password": PASSWORD}))
        return person

    def challenge(self, public=PUBLIC, blind=BLIND, **settings):
        """Opens the challenge and gives its organizer."""
        organizer = self.organizer()
        ok(organizer.post("/challenges", json={"slug": SLUG, "title": "Trial", **settings}), 201)
        ok(organizer.push("public", public), 201)
        ok(organizer.push("blind", blind), 201)
        return organizer
