"""Registering, signing in, and API tokens."""

from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from app.core.errors import Conflict, Invalid, NotFound, Unauthenticated
from app.models.accounts import Credential, User
from app.services.access import Caller
from app.services.accounts import credentials, throttle, verification
from app.services.accounts.passwords import hash_password, is_password
from app.services.accounts.schemas import AccountChanges, Login, NewToken, PasswordChange, Registration, Token
from app.services.site import Site

_LOGIN_WINDOW = timedelta(minutes=15)
# An address or an account alone may fail this many times more than the two together. A stranger then
# cannot lock someone out from one address, and one person's typing cannot lock out a whole institute.
_LOOSER = 10


def find_user(session: Session, email: str) -> User | None:
    return session.scalar(select(User).where(User.email == email))


def register(caller: Caller, form: Registration, back_to: str = "/") -> tuple[User, str]:
    """Also gives what became of the mail that verifies the address."""
    site = caller.site
    throttle.spend(
        site.database, throttle.Limit("registrations", caller.address, site.settings.registrations_per_hour)
    )
    user = User(email=form.email, name=form.name, password_hash=hash_password(form.password))
    try:
        with site.database.writing() as session:
            session.add(user)
    except IntegrityError:
        raise Conflict("That address already has an account. Sign in, or reset its password.") from None
    return user, verification.offer_link(site, user, back_to)


def change_account(caller: Caller, form: AccountChanges) -> tuple[User, str]:
    """A new address needs the password, and has to be verified anew. Also gives what became of that mail."""
    site, known = caller.site, caller.require_user()
    is_moving = form.email not in (None, known.email)
    if is_moving:
        require_password(caller, form.current_password)
    try:
        with site.database.writing() as session:
            user = session.get_one(User, known.id)
            user.name = form.name or user.name
            if form.email and is_moving:
                user.email, user.verified_at = form.email, None
                # These went to the old address.
                mailed = Credential.kind.in_(("reset", "verify"))
                session.execute(delete(Credential).where(Credential.user_id == user.id, mailed))
    except IntegrityError:
        raise Conflict("That address already has an account.") from None
    return user, verification.offer_link(site, user) if is_moving else ""


def authenticate(caller: Caller, form: Login) -> User:
    site, most = caller.site, caller.site.settings.failed_logins
    limits = [
        throttle.Limit("failed sign-ins", whose, allowed, _LOGIN_WINDOW)
        for whose, allowed in (
            (f"{form.email} {caller.address}", most),
            (form.email, most * _LOOSER),
            (caller.address, most * _LOOSER),
        )
    ]
    throttle.spend(site.database, *limits)
    with site.database.reading() as session:
        user = find_user(session, form.email)
    if not is_password(form.password, user.password_hash if user else None) or user is None:
        raise Unauthenticated("The address or the password is wrong.")
    throttle.refund(site.database, *limits)
    return user


def start_session(site: Site, user: User) -> str:
    with site.database.writing() as session:
        return credentials.issue(session, user, "session")[1]


def end_session(site: Site, secret: str) -> None:
    with site.database.writing() as session:
        session.execute(delete(Credential).where(credentials.matching(secret, "session")))


def require_password(caller: Caller, password: str) -> User:
    user = caller.require_user()
    try:
        authenticate(caller, Login(email=user.email, password=password))
    except Unauthenticated:
        raise Invalid.field("current_password", "is not your current password") from None
    return user


def change_password(caller: Caller, form: PasswordChange) -> None:
    """Signs every browser out and voids set-password links. API tokens and links to verify stay."""
    user = require_password(caller, form.current_password)
    password_hash = hash_password(form.password)
    with caller.site.database.writing() as session:
        session.get_one(User, user.id).password_hash = password_hash
        session.execute(
            delete(Credential).where(Credential.user_id == user.id, Credential.kind.in_(("session", "reset")))
        )


def create_token(site: Site, user: User, name: str) -> NewToken:
    with site.database.writing() as session:
        credential, secret = credentials.issue(session, user, "api", name)
        return NewToken(id=credential.id, name=name, created_at=credential.created_at, token=secret)


def tokens(caller: Caller) -> list[Token]:
    mine = select(Credential).where(Credential.user_id == caller.require_user().id, Credential.kind == "api")
    with caller.site.database.reading() as session:
        return [Token.model_validate(token) for token in session.scalars(mine.order_by(Credential.id))]


def revoke_token(caller: Caller, number: int) -> None:
    user = caller.require_user()
    with caller.site.database.writing() as session:
        token = session.get(Credential, number)
        if token is None or token.user_id != user.id or token.kind != "api":
            raise NotFound(f"You have no token {number}.")
        session.delete(token)


def revoke_own_token(site: Site, secret: str) -> None:
    """Knowing a token's secret is all the right that it takes to revoke it."""
    with site.database.writing() as session:
        session.execute(delete(Credential).where(credentials.matching(secret, "api")))
