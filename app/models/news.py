from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from app.models.base import Base, ChallengeId, Created, Key


class Post(Base):
    """One piece of a challenge's news."""

    __tablename__ = "posts"

    id: Mapped[Key]
    challenge_id: Mapped[ChallengeId] = mapped_column(index=True)
    title: Mapped[str]
    # Markdown.
    text: Mapped[str]
    created_at: Mapped[Created]
    edited_at: Mapped[datetime | None]
