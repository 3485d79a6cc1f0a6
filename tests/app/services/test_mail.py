import email
import email.policy
from base64 import b64decode

import pytest

from app.core.settings import Settings
from app.services.accounts import mail
from tests.support.listeners import listening
from tests.support.services import wait_until

USER, PASSWORD = "büro", "Paßwort-€-密码"


def send(caplog, methods, *, accepted=(USER, PASSWORD), subject="Hello", text="Text\n", **settings):
    """Through a mail server that offers those ways to sign in. Gives what it took."""
    taken = []

    def converse(client):
        def ask(reply):
            client.wfile.write(reply.encode() + b"\r\n")
            return client.rfile.readline().decode().strip()

        def credentials(method, first=None):
            first = b64decode(first or ask("334 ")).decode()
            return (
                tuple(first.split("\0")[1:])
                if method == "PLAIN"
                else (first, b64decode(ask("334 ")).decode())
            )

        reply, signed_in = "220 ready", False
        while words := ask(reply).split():
            verb, reply = words[0].upper(), "250 ok" if signed_in else "530 sign in first"
            if verb == "EHLO":
                reply = f"250-mock\r\n250 AUTH {methods}"
            elif verb == "AUTH":
                signed_in = words[1] in methods.split() and credentials(*words[1:]) == accepted
                reply = "235 welcome" if signed_in else "535 wrong password"
            elif verb == "DATA":
                client.wfile.write(b"354 go on\r\n")
                taken.append(b"".join(iter(client.rfile.readline, b".\r\n")))
            elif verb == "QUIT":
                reply = "221 bye"

    with listening(converse) as port:
        usual = {"smtp_host": "127.0.0.1", "smtp_port": port, "smtp_security": "none"}
        usual |= {"smtp_user": accepted[0], "smtp_password": accepted[1], "smtp_from": "Bürö <b@example.org>"}
        site = Settings(public_url="https://board.test", **usual | settings)
        mail.send_soon(site, "team@example.org", subject, text)
        wait_until(lambda: taken or caplog.messages, "a mail or a complaint")
    return taken


@pytest.mark.parametrize("accepted", [(USER, PASSWORD), ("office", PASSWORD), ("office", "plain words")])
@pytest.mark.parametrize("methods", ["PLAIN", "LOGIN"])
def test_any_password_signs_in(caplog, methods, accepted):
    assert len(send(caplog, methods, accepted=accepted)) == 1
    assert not caplog.messages


def test_any_text_arrives_through_a_server_that_takes_only_ascii(caplog):
    [sent] = send(caplog, "PLAIN", subject="Défi\nBcc: x@example.org", text="脳波\n")

    read = email.message_from_bytes(sent, policy=email.policy.default)
    assert sent.isascii()
    assert (read["Subject"], read["Bcc"], read.get_content().strip()) == (
        "Défi Bcc: x@example.org",
        None,
        "脳波",
    )


@pytest.mark.parametrize(
    ("methods", "settings", "cause"),
    [
        ("PLAIN", {"smtp_password": f"{PASSWORD}!"}, "wrong password"),
        ("LOGIN", {"smtp_password": f"{PASSWORD}!"}, "wrong password"),
        ("CRAM-MD5", {}, "needs AUTH PLAIN or LOGIN"),
        ("PLAIN", {"smtp_security": "starttls"}, "STARTTLS"),
        ("PLAIN", {"smtp_from": "b@example.org\nsecond line"}, "linefeed"),
    ],
)
def test_a_mail_that_cannot_go_is_one_log_line_without_the_password(caplog, methods, settings, cause):
    assert send(caplog, methods, **settings) == []

    [line] = caplog.messages
    assert cause in line and PASSWORD not in line
