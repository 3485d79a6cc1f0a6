import logging
import smtplib
import ssl
from email.message import EmailMessage
from email.utils import formatdate, make_msgid

from app.core.settings import Settings
from app.services.accounts.credentials import LIFETIMES

log = logging.getLogger(__name__)
_TIMEOUT_SECONDS = 20


def send_reset_link(settings: Settings, email: str, link: str) -> None:
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = (
        settings.smtp_from,
        email,
        "Set your szboard password",
    )
    message["Date"], message["Message-ID"] = formatdate(), make_msgid(domain="szboard")
    message.set_content(
        f"Open this link within {LIFETIMES['reset'].days} days to set a new password:\n\n{link}\n\n"
        "If you did not ask for it, do nothing: your password stays as it is.\n",
        cte="7bit" if link.isascii() else None,
    )
    try:
        with _connect(settings) as server:
            if settings.smtp_security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if settings.smtp_user:
                server.login(settings.smtp_user, settings.smtp_password.get_secret_value())
            server.send_message(message)
    except OSError as error:
        log.error("A password mail could not be sent: %s", error)


def _connect(settings: Settings) -> smtplib.SMTP:
    host, port = settings.smtp_host or "", settings.smtp_port
    if settings.smtp_security == "tls":
        return smtplib.SMTP_SSL(host, port, timeout=_TIMEOUT_SECONDS, context=ssl.create_default_context())
    return smtplib.SMTP(host, port, timeout=_TIMEOUT_SECONDS)
