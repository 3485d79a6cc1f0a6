"""Send the queued mail. Any number of processes may, and none holds a transaction while the server answers.

To take a message is to move its `due_at` on, so that one whose sender died comes due again by itself. Only
a sender that dies between the server's answer and its own note of it sends a message twice.
"""

import logging
import smtplib
import threading
from datetime import timedelta

from sqlalchemy import Select, select

from app.core import clock
from app.models.news import Mail, MailState
from app.services.accounts import mail
from app.services.news.letters import Letter, letter_for
from app.services.site import Site

log = logging.getLogger(__name__)
# This is longer than all the timeouts of one message together.
_LEASE = timedelta(minutes=5)
_SHORTEST_PAUSE = timedelta(seconds=5)
_LONGEST_PAUSE = timedelta(minutes=15)
# RFC 5321 asks a sender to keep trying for four to five days.
_PATIENCE = timedelta(days=5)
_CLOSING, _PERMANENT, _SIGN_IN_FIRST = 421, 500, 530


def send_due(site: Site, stop: threading.Event | None = None) -> None:
    """Send all that is due over one connection, and over a new one whenever that breaks."""
    stop = stop or threading.Event()
    while not stop.is_set() and _any_due(site):
        takes_mail = False
        try:
            with mail.signed_in(site.settings) as server:
                while not stop.is_set() and (taken := _take(site)):
                    try:
                        state = _send(site, server, *taken)
                    except OSError as error:
                        _note(site, taken[0], "waiting", is_server_away=True)
                        # A connection that breaks over one message must not hold up the others.
                        takes_mail |= not _refuses_the_site(error)
                        raise
                    _note(site, taken[0], state)
                    takes_mail = True
            return
        except mail.Undelivered:
            if not takes_mail:
                _put_off_all(site)
                return


def _due() -> Select[Mail]:
    return select(Mail).where(Mail.due_at <= clock.now()).order_by(Mail.due_at, Mail.id)


def _any_due(site: Site) -> bool:
    with site.database.glancing() as session:
        return session.scalar(_due().limit(1)) is not None


def _take(site: Site) -> tuple[int, Letter] | None:
    """The next message, with its id. Those that no one is to get any more leave the queue."""
    with site.database.writing() as session:
        while queued := session.scalar(_due().limit(1).with_for_update(skip_locked=True)):
            if letter := letter_for(session, site.settings, queued):
                queued.due_at = clock.now() + _LEASE
                return queued.id, letter
            session.delete(queued)
    return None


def _send(site: Site, server: smtplib.SMTP, number: int, letter: Letter) -> MailState:
    """Gives the message's new state. A fault of the server or the connection is raised."""
    try:
        server.send_message(
            mail.message(site.settings, letter.email, letter.subject, letter.text, contact=letter.contact)
        )
    except smtplib.SMTPRecipientsRefused as refusal:
        [(code, reply)] = refusal.recipients.values()
        return _after_refusal(number, code, reply)
    except smtplib.SMTPDataError as refusal:
        return _after_refusal(number, refusal.smtp_code, refusal.smtp_error)
    except (smtplib.SMTPNotSupportedError, ValueError) as error:
        # An address beyond ASCII on a server without SMTPUTF8 is one such case.
        log.warning("Mail %s cannot be sent: %s", number, error)
        return "failed"
    return "sent"


def _after_refusal(number: int, code: int, reply: bytes | str) -> MailState:
    if code in (_CLOSING, _SIGN_IN_FIRST):
        raise smtplib.SMTPResponseException(code, reply)
    log.warning("The mail server refused mail %s: %s %r", number, code, reply)
    return "failed" if code >= _PERMANENT else "waiting"


def _refuses_the_site(error: OSError) -> bool:
    return isinstance(error, smtplib.SMTPSenderRefused) or getattr(error, "smtp_code", 0) == _SIGN_IN_FIRST


def _note(site: Site, number: int, state: MailState, *, is_server_away: bool = False) -> None:
    with site.database.writing() as session:
        # Its post or its challenge may have been removed meanwhile.
        if queued := session.get(Mail, number, with_for_update=True):
            _settle(queued, state, is_server_away=is_server_away)


def _put_off_all(site: Site) -> None:
    with site.database.writing() as session:
        for queued in session.scalars(_due().with_for_update(skip_locked=True)).all():
            _settle(queued, "waiting", is_server_away=True)


def _settle(queued: Mail, state: MailState, *, is_server_away: bool) -> None:
    """A message that is to wait does so for half of its age, so that the pauses grow."""
    age = clock.now() - queued.created_at
    pause = min(max(age / 2, _SHORTEST_PAUSE), _LONGEST_PAUSE)
    queued.state = "failed" if state == "waiting" and age > _PATIENCE else state
    queued.due_at = clock.now() + pause if queued.state == "waiting" else None
    queued.is_server_away = is_server_away and queued.state == "waiting"
