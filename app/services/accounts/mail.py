import logging
import smtplib
import ssl
import threading
from email.message import EmailMessage
from email.utils import formatdate, make_msgid

from app.core.settings import Settings

log = logging.getLogger(__name__)
_TIMEOUT_SECONDS = 20


def send_soon(settings: Settings, email: str, subject: str, text: str) -> None:
    """From a thread, so that the time an answer takes tells nothing about the address."""
    threading.Thread(target=_send, args=(settings, email, subject, text)).start()


def _send(settings: Settings, email: str, subject: str, text: str) -> None:
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = settings.smtp_from, email, subject
    message["Date"], message["Message-ID"] = formatdate(), make_msgid(domain="szboard")
    message.set_content(text, cte="7bit" if text.isascii() else None)
    try:
        with _connect(settings) as server:
            if settings.smtp_security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if settings.smtp_user:
                server.login(settings.smtp_user, settings.smtp_password.get_secret_value())
            server.send_message(message)
    except OSError as error:
        log.error("A mail could not be sent: %s", error)


def _connect(settings: Settings) -> smtplib.SMTP:
    host, port = settings.smtp_host or "", settings.smtp_port
    if settings.smtp_security == "tls":
        return smtplib.SMTP_SSL(host, port, timeout=_TIMEOUT_SECONDS, context=ssl.create_default_context())
    return smtplib.SMTP(host, port, timeout=_TIMEOUT_SECONDS)
