import io
import subprocess
import sys
import zipfile

import pytest

from tests.support.listeners import listening
from tests.support.people import AT, SLUG
from tests.support.portal import Portal

# 20 MB, far more than the sockets' buffers take before the answer comes.
LARGE = 'def write(path):\n    path.write_bytes(b"pub0_r1 1 2\\n" * 1_700_000)\n\n\nif __name__'


@pytest.fixture
def site(tmp_path):
    with Portal(tmp_path / "site", max_upload_bytes=1_000_000) as site:
        site.host, site.member = site.challenge(), site.team("Alpha")
        kit = zipfile.ZipFile(io.BytesIO(site.member.get(f"{AT}/starter-kit").content))
        site.script = kit.read(f"{SLUG}/submit.py").decode().replace("if __name__", LARGE)
        yield site


def complaint(script, token, folder):
    (folder / "submit.py").write_text(script)
    command = [sys.executable, "-S", folder / "submit.py"]
    done = subprocess.run(command, env={"SZBOARD_TOKEN": token}, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
    return done.stderr


def test_it_says_why_a_large_upload_was_refused_unread(site, tmp_path):
    assert "token is not valid" in complaint(site.script, "revoked", tmp_path)
    assert "Copy it again" in complaint(site.script, f"“{site.member.token}”", tmp_path)
    assert "over the limit of 1 MB" in complaint(site.script, f"{site.member.token}\r\n", tmp_path)
    stranger = site.user()
    assert stranger.upload("").json()["detail"] in complaint(site.script, stranger.token, tmp_path)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "Sending the file again is safe"),
        (b"HTTP/1.1 413 Too Large\r\nContent-Type: text/html\r\n\r\n<html>", "answered 413 Too Large"),
        (b"HTTP/1.1 200 OK\r\n\r\n<html>Sign in to this network", "did not confirm"),
    ],
)
def test_it_says_what_happened_when_something_else_answers(site, tmp_path, answer, cause):
    def proxy(client):
        headers = dict(line.partition(b":")[::2] for line in iter(client.rfile.readline, b"\r\n"))
        if answer:
            client.rfile.read(int(headers[b"Content-Length"]))
            client.wfile.write(answer)

    with listening(proxy) as port:
        script = site.script.replace(site.address, f"http://127.0.0.1:{port}")

        assert cause in complaint(script, site.member.token, tmp_path)
