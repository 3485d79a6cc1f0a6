import json
import logging

import pytest
from prometheus_client.parser import text_string_to_metric_families

from app.core.logs import JsonFormatter
from tests.support.every_route import addresses, routes, usual_values
from tests.support.people import AT, PASSWORD, hypothesis, ok
from tests.support.portal import Portal


def test_every_form_needs_its_own_csrf_token(lite):
    organizer = lite.challenge()
    ok(organizer.post(f"{AT}/teams", json={"name": "Own"}))
    values = usual_values(lite, organizer, lite.team("Alpha"))
    browser, anothers = lite.browser(organizer), lite.browser().csrf()

    for route in routes(lite.app):
        if route.method == "POST" and not route.is_rest:
            for sent in ({}, {"csrf_token": anothers}):
                answer = browser.post(next(addresses(route, values)), data=sent)
                assert (answer.status_code, "form has expired" in answer.text) == (403, True), route


def test_rest_ignores_the_session_cookie(lite):
    assert lite.browser(lite.user()).get("/api/v1/users/me").status_code == 401


@pytest.mark.parametrize(
    "target",
    ["//elsewhere.test", "https://elsewhere.test", "/\\elsewhere.test", "/\t/elsewhere.test", "/a\r\nb: c"],
)
def test_signing_in_never_leads_off_the_site(lite, target):
    browser, form = lite.browser(), {"email": lite.user().email, "password": PASSWORD}

    answer = browser.post("/login", params={"next": target}, data={**form, "csrf_token": browser.csrf()})

    assert answer.headers["location"] == "/"


@pytest.mark.parametrize(("trusted", "secure"), [("", False), ("127.0.0.1", True)])
def test_cookies_are_secure_behind_a_trusted_https_proxy(tmp_path, trusted, secure):
    with Portal(tmp_path, trusted_proxies=trusted) as portal:
        headers = portal.browser().get("/login", headers={"X-Forwarded-Proto": "https"}).headers

    assert "HttpOnly" in headers["set-cookie"] and "SameSite=lax" in headers["set-cookie"]
    assert ("Secure" in headers["set-cookie"]) == ("strict-transport-security" in headers) == secure
    assert "unsafe" not in headers["content-security-policy"]
    assert headers["x-content-type-options"] == "nosniff"


def test_a_refused_form_keeps_what_was_typed_except_the_password(lite):
    answer = lite.browser().send_form(
        "/register", name='"Ada" <b>', email="no address", password="my-own-secret"
    )

    assert answer.status_code == 422
    assert 'value="&#34;Ada&#34; &lt;b&gt;"' in answer.text and "must be a mail address" in answer.text
    assert "my-own-secret" not in answer.text


def test_a_crash_gives_a_request_id_and_logs_hold_no_secrets(lite, caplog, monkeypatch):
    caplog.handler.setFormatter(JsonFormatter())
    caplog.set_level(logging.INFO, logger="app")
    organizer, team = lite.challenge(), lite.team("Alpha")
    link, _ = lite.appoint("new@example.org")
    browser = lite.browser(organizer)
    browser.get(link), browser.get(team.team["invite_link"])
    monkeypatch.setattr("app.services.challenges.views.details", lambda visit: 1 / 0)

    crash = organizer.get(AT)

    name = crash.headers["x-request-id"]
    assert name in ok(crash, 500)["detail"]
    lines = [json.loads(line) for line in caplog.text.splitlines()]
    assert any(
        "ZeroDivisionError" in line.get("exception", "") and line["request_id"] == name for line in lines
    )
    assert "/set-password/{token}" in {line.get("route") for line in lines}
    for secret in (
        PASSWORD,
        team.token,
        team.team["invite_code"],
        link.rpartition("/")[2],
        browser.cookies["szboard_session"],
    ):
        assert secret not in caplog.text


def test_metrics_need_their_token_and_describe_the_queue(tmp_path, database_url):
    with Portal(tmp_path, database_url=database_url, metrics_token="scrape") as portal:
        organizer, team = portal.challenge(), portal.team("Alpha")
        team.submit(hypothesis(1))
        portal.work()
        team.submit(hypothesis(2))
        url = f"{portal.address}/metrics"

        assert [client.get(url).status_code for client in (portal.person(), team, organizer)] == [
            401,
            401,
            200,
        ]
        families = text_string_to_metric_families(portal.person("scrape").get(url).text)

    values = {sample.name: sample.value for family in families for sample in family.samples}
    assert (values["szboard_queue_depth"], values["szboard_scoring_seconds_count"]) == (1, 2)
    assert values["szboard_oldest_waiting_job_seconds"] > 0


def test_each_site_makes_a_secret_of_its_own_and_keeps_it(tmp_path):
    def secret(name):
        with Portal(tmp_path / name) as portal:
            return portal.site.secret

    assert secret("one") == secret("one") != secret("other")
    assert (tmp_path / "one" / "szboard.db").stat().st_mode & 0o077 == 0


def test_a_form_sent_while_signed_out_says_that_it_was_not_received(lite):
    answer = lite.browser().post("/logout", headers={"Referer": "http://["}, follow_redirects=True)

    assert (answer.url.path, "was not received" in answer.text) == ("/login", True)
