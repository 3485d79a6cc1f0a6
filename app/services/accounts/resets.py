"""Set-password links: by mail, from an organizer, or from whoever runs the site."""

from dataclasses import dataclass

from sqlalchemy import delete, exists, or_, select

from app.core import clock
from app.core.errors import Conflict, Forbidden, NotFound
from app.models.accounts import Credential, User
from app.models.audit import Action
from app.models.challenges import Organizer
from app.models.teams import Membership
from app.services.access import Caller, Visit
from app.services.accounts import credentials, mail, throttle, verification
from app.services.accounts.passwords import hash_password
from app.services.accounts.schemas import PasswordReset, ResetLink
from app.services.accounts.service import find_user
from app.services.audit import service as audit
from app.services.site import Site

_MAILS_PER_ACCOUNT, _MAILS_PER_ADDRESS = 3, 30
_BY_MAIL = "by mail"
_EXPIRED = "This link has expired or was already used. Ask for a new one."


def _link(address: str, secret: str) -> str:
    return f"{address}/set-password/{secret}"


def mail_link(caller: Caller, email: str) -> None:
    """Answers alike, and as quickly, whether or not the account exists."""
    site = caller.site
    if not site.settings.smtp_host:
        raise Conflict("This site sends no mail. Ask your challenge's organizer for a set-password link.")
    throttle.spend(
        site.database,
        throttle.Limit("reset mails", email, _MAILS_PER_ACCOUNT),
        throttle.Limit("reset mails", caller.address, _MAILS_PER_ADDRESS),
    )
    mail.require_taken(site.settings, email)
    address = site.address()
    with site.database.writing() as session:
        user = find_user(session, email)
        link = user and _link(address, credentials.issue(session, user, "reset", _BY_MAIL)[1])
    if link:
        text = (
            f"Open this link within {credentials.LIFETIMES['reset'].days} days to set a new password:"
            f"\n\n{link}\n\n"
            "If you did not ask for it, do nothing: your password stays as it is.\n"
        )
        mail.send_soon(site.settings, email, f"Set your password for {site.settings.site_name}", text)


def organizer_link(visit: Visit, email: str, reason: str, address: str) -> ResetLink:
    """The link opens the whole account, so the person must be in no one else's challenge."""
    organizer, session = visit.require_organizer(), visit.session
    user = find_user(session, email)
    if user is None or session.get(Membership, (visit.challenge.id, user.id)) is None:
        raise NotFound(f"{email} is not in any team of this challenge.")
    own = select(Organizer.challenge_id).where(Organizer.user_id == organizer.id)
    elsewhere = or_(
        exists().where(Membership.user_id == user.id, Membership.challenge_id.not_in(own)),
        exists().where(Organizer.user_id == user.id),
    )
    if user.can_create_challenges or session.scalar(select(elsewhere)):
        raise Forbidden(
            f"{email} organizes a challenge, or takes part in one that is not yours. "
            "Whoever runs this site can make the link with 'szboard admin reset-link'."
        )
    audit.record(visit, Action.RESET_LINK_ISSUED, reason, person=user.id)
    return ResetLink(link=_link(address, credentials.issue(session, user, "reset")[1]))


def operator_link(site: Site, email: str) -> str:
    address = site.address()
    with site.database.writing() as session:
        user = find_user(session, email)
        if user is None:
            raise NotFound(f"{email} has no account.")
        return _link(address, credentials.issue(session, user, "reset")[1])


@dataclass(frozen=True)
class Appointment:
    link: str
    token: str
    had_account: bool


def appoint_organizer(site: Site, email: str) -> Appointment:
    """Let someone create challenges, making their account if need be."""
    address = site.address()
    with site.database.writing() as session:
        known = find_user(session, email)
        user = known or User(email=email, name=email.partition("@")[0])
        user.can_create_challenges = True
        session.add(user)
        session.flush()
        credentials.void_links(session, user)
        made, token = credentials.issue(session, user, "api", "Made with the account")
        # The link names the one token that is to outlive its use.
        link = _link(address, credentials.issue(session, user, "reset", made.digest)[1])
        return Appointment(link, token, had_account=known is not None)


def link_holder(site: Site, token: str) -> User:
    user = credentials.holder(site, token, "reset")
    if user is None:
        raise NotFound(_EXPIRED)
    return user


def undoes_verification(site: Site, token: str) -> bool:
    """Whether using this link would leave a verified address to be verified again."""
    is_verified = link_holder(site, token).verified_at is not None
    with site.database.reading() as session:
        return (
            is_verified
            and session.scalar(select(Credential.name).where(credentials.matching(token, "reset")))
            != _BY_MAIL
        )


def set_password(site: Site, form: PasswordReset) -> tuple[User, str]:
    """Ends all sessions, links and tokens, since a stranger may hold them.

    Also gives what to tell someone who now has to verify their address again.
    """
    is_undone = undoes_verification(site, form.token)
    password_hash = hash_password(form.password)
    with site.database.writing() as session:
        link = session.scalar(
            select(Credential).where(credentials.matching(form.token, "reset")).with_for_update()
        )
        if link is None:
            raise NotFound(_EXPIRED)
        user = session.get_one(User, link.user_id)
        user.password_hash = password_hash
        # Any other link passed through other hands, so it undoes the proof of who reads the address's mail.
        user.verified_at = clock.now() if link.name == _BY_MAIL else None
        suspect = Credential.digest != link.name
        session.execute(delete(Credential).where(Credential.user_id == user.id, suspect))
    if not is_undone:
        return user, ""
    return user, f"Your address has to be verified again. {verification.offer_link(site, user)}".strip()
