from sqlalchemy.orm import Mapped, mapped_column

from app.models.base import Base, ChallengeId, Created


class Image(Base):
    """A picture for a challenge's front page: its logo, or one that its description shows."""

    __tablename__ = "images"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    media_type: Mapped[str]
    width: Mapped[int]
    height: Mapped[int]
    # The hash is of the file as it was sent. The content is that file written afresh.
    sha256: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)
    created_at: Mapped[Created]
