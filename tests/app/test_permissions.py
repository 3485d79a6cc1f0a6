"""Every route, for every role. A route that no rule below names fails the test."""

import re

import pytest

from app.services.accounts import credentials
from app.services.accounts.service import find_user
from scoring.events.charts.analysis_charts import CHARTS
from tests.support.every_route import Asker, addresses, routes, usual_values
from tests.support.people import AT, hypothesis, ok

SIGNED_IN = {"outsider", "rival", "member", "other organizer", "organizer"}
EVERYONE = {"visitor", *SIGNED_IN}
ORGANIZER, IN_A_TEAM = {"organizer"}, {"member", "rival"}

# The first pattern that matches the whole "METHOD path", without /api/v1, decides.
RULES = [
    (r"GET /metrics", {"organizer", "other organizer"}),
    (r".* /challenges/{slug}/organize\b.*", ORGANIZER),
    (r"(PATCH|DELETE) /challenges/{slug}|.* /challenges/{slug}/(clear|participation|cards)", ORGANIZER),
    (r"GET /challenges/{slug}/(news.*|images/.*)", EVERYONE),
    (r".* /challenges/{slug}/(news|images|logo).*", ORGANIZER),
    (r".* /challenges/{slug}/(folder.*|fetches)", ORGANIZER),
    (r"GET /challenges/{slug}/downloads/.*", IN_A_TEAM | ORGANIZER),
    (r"GET /challenges/{slug}/downloads", SIGNED_IN),
    (r".* /challenges/{slug}/(eeg|runs.*)|.* /submissions/{id}/(run(/.*)?|model)", ORGANIZER),
    (r".* /challenges/{slug}/(audit|baselines|bundle|copies|participants|editions|freeze).*", ORGANIZER),
    (r".* /challenges/{slug}/(organizers|publish|queue|references|reset-links).*", ORGANIZER),
    (r"GET /challenges/{slug}/(teams|labels/{split})|.* /challenges/{slug}/teams/{team}.*", ORGANIZER),
    (r".* /submissions/{id}/(analysis/.*|disqualify|reinstate|channels)", ORGANIZER),
    (r".* /submissions/{id}/(final|withdraw)", {"member"}),
    (r".* /submissions/{id}(/file|/retry|/card)?", {"member", "organizer"}),
    (r"GET /challenges/{slug}/submissions(.zip)?", IN_A_TEAM | ORGANIZER),
    (
        r"POST /challenges/{slug}/(submissions|upload|team/(invite|leave|name))"
        r"|(DELETE|PATCH) /challenges/{slug}/team",
        IN_A_TEAM,
    ),
    (r"POST /challenges|.* /new-challenge", {"organizer", "other organizer"}),
    (r"PUT /users/me/verification|POST /verify-address/{token}", {"member"}),
    (r"DELETE /tokens/{id}|POST /account/tokens/{id}/revoke", {"member"}),
    (
        r".* /challenges/{slug}/(team|teams|terms|checks|upload)|POST /(invites|join|co-organize)/.*",
        SIGNED_IN,
    ),
    (r".* /(account.*|verify-address/.*|users/me.*|logout)|GET /tokens|DELETE /tokens/current", SIGNED_IN),
    (r"GET /challenges(/{slug}(/leaderboards/.*|/recordings|/runtime|/starter-kit)?)?", EVERYONE),
    (r"GET /challenges/{slug}/(entries/{id}|sets.*)", EVERYONE),
    (r".* /(login|register|forgot-password|set-password/{token}|password-resets|users|tokens)", EVERYONE),
    (r"GET /(|join/{code}|co-organize/.*|docs.*|openapi.json|static/{name}|healthz|readyz)", EVERYONE),
]


def allowed(route):
    if str(route) == "GET /api/v1/challenges/{slug}/team":
        return IN_A_TEAM
    if str(route) == "GET /api/v1/challenges/{slug}/downloads":
        return IN_A_TEAM | ORGANIZER
    name = str(route).replace("/api/v1", "")
    return next(roles for pattern, roles in RULES if re.fullmatch(pattern, name))


def is_turned_away(answer):
    return answer.status_code in (401, 403, 404) or answer.headers.get("location", "").startswith("/login?")


@pytest.mark.walk
def test_each_route_admits_exactly_its_roles(lite):
    organizer, member, rival = lite.challenge(), lite.team("Alpha"), lite.team("Beta")
    other, helper = lite.organizer("other@example.org"), lite.user()
    ok(other.post("/challenges", json={"slug": "theirs", "title": "Theirs"}))
    helper_id = ok(organizer.post(f"{AT}/organizers", json={"email": helper.email}))["id"]
    member.submit(hypothesis(5, 5)), rival.submit(hypothesis(3, 3))
    lite.work()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))
    people = {
        "outsider": lite.user(),
        "rival": rival,
        "member": member,
        "other organizer": other,
        "organizer": organizer,
    }
    askers = {"visitor": Asker(lite), **{role: Asker(lite, person) for role, person in people.items()}}
    values = usual_values(lite, organizer, member)
    fields = {"email": member.email, "token": values["token"][0]}
    with lite.site.database.writing() as session:
        proof = credentials.issue(session, find_user(session, member.email), "verify")[1]
    special = {
        "/verify-address/": {"token": [proof]},
        "/tokens/{id}": {"id": [ok(member.get("/tokens"))["items"][0]["id"]]},
        "/organizers/{user}": {"user": [helper_id]},
        "/analysis/": {"chart": [next(iter(CHARTS))]},
    }

    wrong = []
    for route in routes(lite.app):
        [address] = addresses(
            route, values | next((each for part, each in special.items() if part in route.path), {})
        )
        for role, asker in askers.items():
            answer = asker.ask(
                route, address, fields | ({"token": proof} if "verification" in route.path else {})
            )
            if answer.status_code >= 500 or is_turned_away(answer) == (role in allowed(route)):
                wrong.append(f"{route} as {role}: {answer.status_code}")

    assert wrong == []


def test_hidden_boards_open_to_everyone_only_when_published(lite):
    organizer, member = lite.challenge(), lite.team("Alpha")
    member.submit(hypothesis()), member.submit(hypothesis(3, 3))
    lite.work()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))
    hidden = ["blind", "final", "blind/agreement", "blind/charts/tradeoff.svg", "final/charts/progress.svg"]

    def statuses(client):
        return {client.get(f"{AT}/leaderboards/{path}").status_code for path in hidden}

    outsiders = [lite.person(), member, lite.browser(), lite.browser(member)]
    assert statuses(organizer) == {200}
    assert [statuses(client) for client in outsiders] == [{403}] * 4
    ok(organizer.post(f"{AT}/publish"))
    assert [statuses(client) for client in outsiders] == [{200}] * 4
    assert member.get("/submissions/1/analysis/blind").status_code == 403
    assert member.get(f"{AT}/bundle").status_code == 403
