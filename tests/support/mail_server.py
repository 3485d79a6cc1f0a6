"""A real SMTP server on loopback, which requires STARTTLS and a login."""

import email
import email.policy
import logging
import ssl

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.services import free_port

PUBLIC_URL = "http://board.example.org"
USER, PASSWORD = "office", "the mail password"


class MailServer:
    """Use it in a `with`, and give `settings` to the site. `stop()` and `start()` make an outage.

    `taken` has each message, with its envelope's `recipients`, its `raw` bytes and its `connection`. Those
    about an account, such as the link that follows a registration, are apart in `about_accounts`.
    `refusals` maps an address to the reply that it gets. `on_message` is called before a message is taken.
    """

    def __init__(self, folder, monkeypatch):
        authority = trustme.CA()
        authority.cert_pem.write_to_path(folder / "mail-authority.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(folder / "mail-authority.pem"))
        # aiosmtpd warns of an attribute that it sets itself, on every login.
        monkeypatch.setattr(logging.getLogger("mail.log"), "disabled", True)
        self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        authority.issue_cert("127.0.0.1").configure_cert(self._tls)
        self._controller = None
        self.password = PASSWORD
        self.taken = []
        self.about_accounts = []
        self.refusals = {}
        self.on_message = lambda: None
        self.settings = {
            "smtp_host": "127.0.0.1",
            "smtp_port": free_port(),
            "smtp_user": USER,
            "smtp_password": PASSWORD,
            "smtp_from": "szboard <site@example.org>",
            "public_url": PUBLIC_URL,
        }

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self._controller = Controller(
            self,
            hostname="127.0.0.1",
            port=self.settings["smtp_port"],
            server_hostname="mail.example.org",
            tls_context=self._tls,
            require_starttls=True,
            auth_required=True,
            authenticator=self._authenticate,
            enable_SMTPUTF8=False,
        )
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    def to(self, person):
        return [message for message in self.taken if message.recipients == [person.email]]

    def _authenticate(self, server, session, envelope, mechanism, given):
        is_right = (given.login.decode(), given.password.decode()) == (USER, self.password)
        return AuthResult(success=is_right, handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.on_message()
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        message.recipients = envelope.rcpt_tos
        message.raw = envelope.content
        message.connection = session.peer
        (self.taken if message["Subject"].startswith("[") else self.about_accounts).append(message)
        return "250 OK"
