"""Secrets that stand for a person: API tokens, browser sessions and set-password links."""

import hashlib
import secrets
from datetime import timedelta

from sqlalchemy import ColumnElement, bindparam, delete, or_, select
from sqlalchemy.orm import Session

from app.core import clock
from app.models.accounts import Credential, CredentialKind, User
from app.services.site import Site

LIFETIMES: dict[CredentialKind, timedelta] = {
    "session": timedelta(days=30),
    "reset": timedelta(days=2),
    "verify": timedelta(days=7),
}


def issue(session: Session, user: User, kind: CredentialKind, name: str = "") -> tuple[Credential, str]:
    now = clock.now()
    session.execute(delete(Credential).where(Credential.user_id == user.id, Credential.expires_at < now))
    secret = ("szb_" if kind == "api" else "") + secrets.token_urlsafe(32)
    expires_at = now + LIFETIMES[kind] if kind in LIFETIMES else None
    credential = Credential(
        user_id=user.id, kind=kind, digest=digest(secret), name=name, expires_at=expires_at
    )
    session.add(credential)
    session.flush()
    return credential, secret


def void_links(session: Session, user: User) -> None:
    session.execute(delete(Credential).where(Credential.user_id == user.id, Credential.kind == "reset"))


def matching(secret: str, kind: CredentialKind) -> ColumnElement[bool]:
    return _matching(digest(secret), kind, clock.now())


def _matching(its_digest: object, kind: object, now: object) -> ColumnElement[bool]:
    current = or_(Credential.expires_at.is_(None), Credential.expires_at > now)
    return (Credential.digest == its_digest) & (Credential.kind == kind) & current


# Nearly every request asks this, and building a query costs more than running it.
_HOLDER = select(User).join(Credential).where(_matching(*map(bindparam, ("digest", "kind", "now"))))


def digest(secret: str) -> str:
    # A random 256-bit secret needs no slow hash.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def holder(site: Site, secret: str, kind: CredentialKind) -> User | None:
    with site.database.glancing() as session:
        return session.scalar(_HOLDER, {"digest": digest(secret), "kind": kind, "now": clock.now()})
