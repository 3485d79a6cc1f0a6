import socket
import urllib.error
import urllib.request

import pytest

from tests.support.people import AT, ok
from tests.support.portal import Portal


def exchange(site, request):
    with socket.create_connection(("127.0.0.1", int(site.address.rpartition(":")[2])), timeout=30) as line:
        line.sendall(request.encode())
        return b"".join(iter(lambda: line.recv(65536), b""))


def test_head_answers_as_get_does_without_the_body(lite):
    lite.challenge()
    browser, board = lite.browser(), f"{AT}/leaderboards/public"
    pages = ["/", "/healthz", "/readyz", "/static/site.css", board, f"/api/v1{board}"]
    refusals = {"/nowhere": 404, "/account": 303, "/metrics": 401, "/api/v1/password-resets": 405}

    for path, status in (dict.fromkeys(pages, 200) | refusals).items():
        got, head = browser.get(path), browser.head(path)
        assert (head.status_code, got.status_code) == (status, status), path
        for name in ("content-type", "content-length", "etag", "location"):
            assert head.headers.get(name) == got.headers.get(name), path
        assert exchange(lite, f"HEAD {path} HTTP/1.0\r\n\r\n").partition(b"\r\n\r\n")[2] == b""


@pytest.mark.parametrize(("trusted", "named"), [("", 1), ("127.0.0.9", 1), ("127.0.0.9, 127.0.0.0/30", 0)])
def test_a_proxy_that_is_not_trusted_is_named_once(tmp_path, caplog, trusted, named):
    with Portal(tmp_path, trusted_proxies=trusted) as site:
        browser = site.browser()
        ok(browser.get("/healthz"))
        assert not caplog.messages

        for visitor in ("127.0.0.5", "127.0.0.6"):
            answer = browser.get("/", headers={"X-Forwarded-For": visitor, "X-Forwarded-Proto": "https"})

    assert ("strict-transport-security" in answer.headers) == (not named)
    assert ["add 127.0.0.1 to SZBOARD_TRUSTED_PROXIES" in line for line in caplog.messages] == [True] * named


def test_a_client_that_reads_only_after_sending_hears_an_early_refusal(lite):
    request = urllib.request.Request(f"{lite.address}/api/v1{AT}/submissions", data=bytes(30_000_000))

    with pytest.raises(urllib.error.HTTPError, match="401") as refusal:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=30)

    refusal.value.close()


def test_a_body_that_never_comes_is_not_waited_for(lite, monkeypatch):
    monkeypatch.setattr("app.web.middleware._LINGER_IDLE_SECONDS", 0.05)

    answer = exchange(lite, f"POST /api/v1{AT}/submissions HTTP/1.0\r\nContent-Length: 1000\r\n\r\n")

    assert answer.startswith(b"HTTP/1.1 401")
