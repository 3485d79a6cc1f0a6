from datetime import datetime
from typing import Literal

from sqlalchemy import ForeignKey, Text
from sqlalchemy.orm import Mapped, mapped_column

from app.models.base import Base, Created, Key

CredentialKind = Literal["api", "session", "reset", "verify"]


class User(Base):
    __tablename__ = "users"

    id: Mapped[Key]
    email: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    password_hash: Mapped[str | None]
    can_create_challenges: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[Created]
    # When the holder of the account showed that they read this address's mail.
    verified_at: Mapped[datetime | None]


class Credential(Base):
    """An API token, a browser session, or a link to set a password or verify an address, as its hash."""

    __tablename__ = "credentials"

    id: Mapped[Key]
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), index=True)
    kind: Mapped[CredentialKind] = mapped_column(Text)
    digest: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    created_at: Mapped[Created]
    expires_at: Mapped[datetime | None]


class Throttle(Base):
    """Attempts within one window. In the database, so that all servers count together."""

    __tablename__ = "throttles"

    key: Mapped[str] = mapped_column(primary_key=True)
    attempts: Mapped[int]
    expires_at: Mapped[datetime] = mapped_column(index=True)


class SentForm(Base):
    """A page's form that is being carried out, or has been. Its key is a hash of what was sent."""

    __tablename__ = "sent_forms"

    key: Mapped[str] = mapped_column(primary_key=True)
    # The address of the page that followed. None until the form has been carried out.
    led_to: Mapped[str | None]
    created_at: Mapped[Created] = mapped_column(index=True)
