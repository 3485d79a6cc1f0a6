"""Request every route the application has. A new route is covered without anyone listing it here."""

import itertools
import os
import re
import sqlite3
from contextlib import closing, contextmanager
from dataclasses import dataclass

from fastapi.routing import iter_route_contexts

from app.core.cache import StampedCache
from tests.support.people import AT, PASSWORD, PUBLIC, SLUG, hypothesis, ok
from tests.support.pictures import picture

FIELDS = {
    **{"name": "Newcomers", "slug": "another", "title": "Another", "reason": "Because", "confirm": "True"},
    **{"password": PASSWORD, "current_password": PASSWORD, "uploads": 1, "channels": 4, "split": "public"},
    "text": "Some news.",
}
QUERY = {"first": 1, "second": 2}


@dataclass(frozen=True)
class Route:
    method: str
    path: str

    def __str__(self):
        return f"{self.method} {self.path}"

    @property
    def is_rest(self):
        return self.path.startswith(("/api/", "/metrics"))


def routes(app):
    found = [
        Route(method, route.path) for route in iter_route_contexts(app.routes) for method in route.methods
    ]
    assert len(found) > 100
    return sorted((route for route in found if route.method != "HEAD"), key=str)


def addresses(route, values):
    """Every combination of the values given for the path's parameters. An unknown parameter is an error."""
    names = re.findall(r"{(\w+)}", route.path)
    for choice in itertools.product(*(values[name] for name in names)):
        yield route.path.format(**dict(zip(names, choice, strict=True)))


def usual_values(portal, organizer, member):
    link, _ = portal.appoint("invited@example.org")
    notes = portal.settings.data_dir / "downloads" / SLUG / "notes.txt"
    notes.parent.mkdir(parents=True, exist_ok=True)
    notes.write_text("For teams")
    os.utime(notes, (0, 0))
    ok(organizer.post(f"{AT}/folder/offer", json={}))
    ok(organizer.send_file(f"{AT}/images", picture(), "logo.png", logo=True))
    return {
        "image": ["logo.png"],
        "post": [ok(organizer.post(f"{AT}/news", json={"title": "Welcome", "text": "Hello."}))["id"]],
        "file": [1],
        "slug": [SLUG],
        "id": [1],
        "split": ["public"],
        "board": ["public"],
        "version": [1],
        "edition": [1],
        "team": [member.team["id"]],
        "user": [member.team["members"][0]["id"]],
        "code": [member.team["invite_code"]],
        "invitation": [ok(organizer.post(f"{AT}/organizers/invitations"))["link"].rpartition("/")[2]],
        "token": [link.rpartition("/")[2]],
        "chart": ["tradeoff"],
        "name": ["site.css"],
        "asset": ["swagger-ui.css"],
    }


class Asker:
    """One role, with both its API token and its signed-in browser."""

    def __init__(self, portal, person=None):
        self.portal, self.rest, self.browser = portal, person or portal.person(), portal.browser(person)
        self.csrf, self.cookies = self.browser.csrf(), dict(self.browser.cookies)

    def ask(self, route, address, fields=None, **query):
        client, url = self.rest if route.is_rest else self.browser, self.portal.address + address
        self.browser.cookies = self.cookies
        if route.method == "GET":
            return client.get(url, params={**QUERY, "recording": "pub0_r1", **query})
        with undone(self.portal):
            return client.request(route.method, url, **self._body(route, {**FIELDS, **(fields or {})}))

    def _body(self, route, fields):
        form = {} if route.is_rest else {"csrf_token": self.csrf}
        if route.path.endswith("/logo"):
            fields = fields | {"name": "logo.png"}
        if route.path.endswith("/references"):
            return {"data": {**form, "split": "public"}, "files": {"file": ("ref.txt", PUBLIC)}}
        if route.method == "POST" and route.path.endswith(("/images", "/front-page")):
            return {"data": form, "files": {"file": ("new.png", picture())}}
        if route.path.endswith(("/submissions", "/checks", "/upload", "/baselines")):
            return {
                "data": {**form, "name": "New"},
                "files": {"file": ("new.txt", hypothesis(1, 1, channels=1))},
            }
        if not route.is_rest:
            return {"data": {**form, **fields}}
        document = self.portal.app.openapi()
        body = document["paths"][route.path][route.method.lower()].get("requestBody", {})
        if not body.get("required"):
            return {}
        name = body["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
        return {
            "json": {
                field: fields[field] for field in document["components"]["schemas"][name].get("required", [])
            }
        }


@contextmanager
def undone(portal):
    """Put a SQLite site back as it was, so that each request meets the same state."""
    with (
        closing(sqlite3.connect(portal.settings.data_dir / "szboard.db")) as live,
        closing(sqlite3.connect(":memory:")) as copy,
    ):
        live.backup(copy)
        yield
        copy.backup(live)
    portal.site.cache = StampedCache()
