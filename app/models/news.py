from datetime import datetime
from typing import Literal

from sqlalchemy import ForeignKey, Text, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app.models.base import Base, ChallengeId, Created, Key, UserId

MailState = Literal["waiting", "sent", "failed"]


class Post(Base):
    """One piece of a challenge's news."""

    __tablename__ = "posts"
    # SQLite would give a removed post's id to the next one, which a stale page could then edit or remove.
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[Key]
    challenge_id: Mapped[ChallengeId] = mapped_column(index=True)
    title: Mapped[str]
    # Markdown.
    text: Mapped[str]
    created_at: Mapped[Created]
    edited_at: Mapped[datetime | None]


class Mail(Base):
    """One message to one participant. Its words and its address are looked up only when it is sent."""

    __tablename__ = "mails"
    # A sender must not mistake a new row for the removed one that it was sending.
    __table_args__ = (UniqueConstraint("post_id", "user_id"), {"sqlite_autoincrement": True})

    id: Mapped[Key]
    challenge_id: Mapped[ChallengeId] = mapped_column(index=True)
    user_id: Mapped[UserId]
    # Without a post, the message says that the participant's team is approved.
    post_id: Mapped[int | None] = mapped_column(ForeignKey("posts.id", ondelete="CASCADE"))
    state: Mapped[MailState] = mapped_column(Text, default="waiting")
    # When it may next be tried. None once it is sent or has failed.
    due_at: Mapped[datetime | None] = mapped_column(index=True)
    # Whether it waits because of the mail server, and not because of its address.
    is_server_away: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[Created]
