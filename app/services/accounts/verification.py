"""Show that an account's holder reads its address's mail."""

from urllib.parse import urlencode

from sqlalchemy import delete

from app.core import clock
from app.core.errors import Conflict, NotFound, TooMany
from app.models.accounts import Credential, User
from app.services.access import Caller
from app.services.accounts import credentials, mail, throttle
from app.services.site import Site

_MAILS_AN_HOUR = 3


def mail_link(site: Site, user: User, back_to: str = "/") -> None:
    """`back_to` is the page of this site that the link leads on to."""
    if not site.settings.smtp_host:
        raise Conflict("This site sends no mail, so it cannot verify addresses.")
    limits = (
        throttle.Limit("verification mails", user.email, _MAILS_AN_HOUR),
        # Otherwise one account could write to any number of addresses, by changing its own.
        throttle.Limit("verification mails", f"account {user.id}", 3 * _MAILS_AN_HOUR),
    )
    throttle.spend(site.database, *limits)
    with site.database.writing() as session:
        secret = credentials.issue(session, user, "verify")[1]
    onward = "" if back_to == "/" else f"?{urlencode({'next': back_to})}"
    text = (
        f"Open this link within {credentials.LIFETIMES['verify'].days} days to verify your "
        f"address:\n\n{site.address()}/verify-address/{secret}{onward}\n\nIf you did not make this account, "
        f"someone else used your address. To take over the account, use\n{site.address()}/forgot-password\n"
    )
    try:
        mail.send(site.settings, user.email, f"Verify your address for {site.settings.site_name}", text)
    except mail.Undelivered:
        throttle.refund(site.database, limits[0])
        raise


def offer_link(site: Site, user: User, back_to: str = "/") -> str:
    """After a change that stands whether or not the mail goes. Gives what to tell the person."""
    if not site.settings.smtp_host:
        return ""
    try:
        mail_link(site, user, back_to)
    except (mail.Undelivered, TooMany):
        return f"A link to verify {user.email} could not be sent. Ask for one on your account page."
    return f"A link to verify {user.email} is on its way."


def confirm(caller: Caller, token: str) -> None:
    """Only the account itself may: a click by the address's owner must not vouch for a stranger's account."""
    user = caller.require_user()
    own = credentials.matching(token, "verify") & (Credential.user_id == user.id)
    with caller.site.database.writing() as session:
        if session.scalar(delete(Credential).where(own).returning(Credential.id)) is None:
            raise NotFound("This link has expired, was already used, or is for another account than yours.")
        session.get_one(User, user.id).verified_at = clock.now()
