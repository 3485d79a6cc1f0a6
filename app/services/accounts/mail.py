"""Write a message, and reach the site's mail server."""

import logging
import re
import smtplib
import ssl
import threading
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.header import Header
from email.message import EmailMessage
from email.utils import formatdate, make_msgid, parseaddr

from app.core.errors import Conflict
from app.core.settings import Settings

log = logging.getLogger(__name__)
_TIMEOUT_SECONDS = 20
_GO_ON, _SIGNED_IN, _REFUSED = 334, 235, 400
_LONGEST_LINE = 998
# Brackets, colons and encoded words would make a header name another address than the one that was typed.
_WORD = r"""[^\s@()<>[\]\\:;,".]+"""
_ADDRESS = re.compile(rf"(?!.*=\?){_WORD}(\.+{_WORD})*\.*@{_WORD}(\.{_WORD})*")


class Undelivered(Conflict):
    """The cause is in the log, since it may name the mail server's account."""

    def __init__(self) -> None:
        super().__init__(
            "The site's mail server did not take the mail, so no link was sent. Check the address and try "
            "again. If that does not help, tell whoever runs this site."
        )


def send(settings: Settings, email: str, subject: str, text: str) -> None:
    with signed_in(settings) as server:
        server.send_message(message(settings, email, subject, text))


def send_soon(settings: Settings, email: str, subject: str, text: str) -> None:
    """From a thread, so that the time an answer takes tells nothing about the address."""

    def attempt() -> None:
        with suppress(Undelivered):
            send(settings, email, subject, text)

    threading.Thread(target=attempt).start()


def require_taken(settings: Settings, email: str) -> None:
    """Ask the mail server whether it would take a mail to this address, and send none."""
    with signed_in(settings) as server:
        server.ehlo_or_helo_if_needed()
        sender, options = parseaddr(settings.smtp_from or "")[1], [] if email.isascii() else ["SMTPUTF8"]
        for code, reply in (server.mail(sender, options), server.rcpt(email)):
            if code >= _REFUSED:
                raise smtplib.SMTPResponseException(code, reply)


@contextmanager
def signed_in(settings: Settings) -> Iterator[smtplib.SMTP]:
    """A connection to the mail server. A failure on it is logged, and raised as `Undelivered`."""
    try:
        with _connect(settings) as server:
            if settings.smtp_security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if settings.smtp_user:
                _sign_in(server, settings.smtp_user, settings.smtp_password.get_secret_value())
            yield server
    except (OSError, ValueError) as error:
        log.error("A mail could not be sent through %s: %s", settings.smtp_host, error)
        raise Undelivered from None


def message(settings: Settings, email: str, subject: str, text: str, *, contact: str = "") -> EmailMessage:
    """Replies go to `contact`, if that is an address. A recipient that no header can hold is a ValueError."""
    if not _ADDRESS.fullmatch(email):
        raise ValueError("the recipient's address cannot be written in a mail")
    written = EmailMessage()
    written["From"] = settings.smtp_from or ""
    written["To"] = email
    # A subject that is assigned has its encoded words decoded, line breaks and all. This one stays as typed.
    line = " ".join(subject.split())
    if line.isascii() and "=?" not in line:
        written["Subject"] = line
    else:
        written.set_raw("Subject", Header(line, "utf-8", header_name="Subject").encode())
    if reply_to := _in_ascii(contact):
        written["Reply-To"] = reply_to
    written["Date"] = formatdate()
    written["Message-ID"] = make_msgid(domain="szboard")
    # This keeps out-of-office replies away.
    written["Auto-Submitted"] = "auto-generated"
    is_plain = text.isascii() and all(len(each) <= _LONGEST_LINE for each in text.split("\n"))
    written.set_content(text, cte="7bit" if is_plain else "quoted-printable")
    return written


def _in_ascii(address: str) -> str | None:
    """The address in the form that every mail server passes on, if it is one and has such a form."""
    local, _, domain = address.partition("@")
    if _ADDRESS.fullmatch(address) and local.isascii():
        with suppress(UnicodeError):
            return f"{local}@{domain.encode('idna').decode()}"
    return None


def _sign_in(server: smtplib.SMTP, user: str, password: str) -> None:
    if (user + password).isascii():
        server.login(user, password)
        return
    # smtplib encodes credentials as ASCII, though servers expect UTF-8.
    server.ehlo_or_helo_if_needed()
    offered = server.esmtp_features.get("auth", "").upper().split()
    dialogues = {"PLAIN": [f"\0{user}\0{password}"], "LOGIN": [user, password]}
    method = next((name for name in dialogues if name in offered), None)
    if method is None:
        raise smtplib.SMTPNotSupportedError("a user or password beyond ASCII needs AUTH PLAIN or LOGIN")
    code, reply = server.docmd("AUTH", method)
    for answer in dialogues[method]:
        if code == _GO_ON:
            code, reply = server.docmd(b64encode(answer.encode(errors="surrogateescape")).decode())
    if code != _SIGNED_IN:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _connect(settings: Settings) -> smtplib.SMTP:
    host, port = settings.smtp_host or "", settings.smtp_port
    if settings.smtp_security == "tls":
        return smtplib.SMTP_SSL(host, port, timeout=_TIMEOUT_SECONDS, context=ssl.create_default_context())
    return smtplib.SMTP(host, port, timeout=_TIMEOUT_SECONDS)
