from typing import Any

from sqlalchemy import Text
from sqlalchemy.orm import Mapped, mapped_column

from app.core.values import Split
from app.models.base import Base, ChallengeId


class BoardStatistics(Base):
    """The bootstrap of one board, as a worker last computed it."""

    __tablename__ = "board_statistics"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    split: Mapped[Split] = mapped_column(Text, primary_key=True)
    # The board's scores in order. While they are the same, the statistics hold.
    score_keys: Mapped[list[str]]
    statistics: Mapped[dict[str, Any]]
