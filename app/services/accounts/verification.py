"""Show that an account's holder reads its address's mail."""

from sqlalchemy import delete

from app.core import clock
from app.core.errors import Conflict, NotFound
from app.models.accounts import Credential, User
from app.services.access import Caller
from app.services.accounts import credentials, mail, throttle
from app.services.site import Site

_MAILS_AN_HOUR = 3


def mail_link(site: Site, user: User) -> None:
    if not site.settings.smtp_host:
        raise Conflict("This site sends no mail, so it cannot verify addresses.")
    throttle.spend(site.database, throttle.Limit("verification mails", user.email, _MAILS_AN_HOUR))
    with site.database.writing() as session:
        secret = credentials.issue(session, user, "verify")[1]
    text = (
        f"Open this link within {credentials.LIFETIMES['verify'].days} days to verify your address:\n\n"
        f"{site.address()}/verify-address/{secret}\n\n"
        "If you did not make this account, someone else used your address. To take it from them, use\n"
        f"{site.address()}/forgot-password\n"
    )
    mail.send_soon(site.settings, user.email, "Verify your address for szboard", text)


def confirm(caller: Caller, token: str) -> None:
    """Only the account itself may: a click by the address's owner must not vouch for a stranger's account."""
    user = caller.require_user()
    own = credentials.matching(token, "verify") & (Credential.user_id == user.id)
    with caller.site.database.writing() as session:
        if session.scalar(delete(Credential).where(own).returning(Credential.id)) is None:
            raise NotFound("This link has expired, was already used, or is for another account than yours.")
        session.get_one(User, user.id).verified_at = clock.now()
