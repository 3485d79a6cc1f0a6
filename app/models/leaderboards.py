from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, Index, Text, false, text
from sqlalchemy.orm import Mapped, mapped_column

from app.core.values import Split
from app.models.base import Base, ChallengeId


class Standing(Base):
    """An entry that stands for a team on a board. Kept as scores arrive; it can always be rebuilt."""

    __tablename__ = "standings"
    __table_args__ = (
        Index(
            "ix_standings_order",
            "challenge_id",
            "split",
            "is_baseline",
            "demerit",
            "tie_order",
            "received_at",
            "submission_id",
            "is_unranked",
        ),
    )

    team_id: Mapped[int] = mapped_column(ForeignKey("teams.id"), primary_key=True)
    # The board: "public", "blind" or "benchmark".
    split: Mapped[Split] = mapped_column(Text, primary_key=True)
    challenge_id: Mapped[ChallengeId]
    is_baseline: Mapped[bool]
    # Copied from the team, so that a rank is counted in the index alone.
    is_unranked: Mapped[bool] = mapped_column(server_default=false())
    submission_id: Mapped[int] = mapped_column(primary_key=True)
    score_key: Mapped[str]
    # Lower is better and never null, so that one plain index holds the board's order on both databases.
    demerit: Mapped[float]
    tie_order: Mapped[str] = mapped_column(server_default=text("''"))
    received_at: Mapped[datetime]
    entries: Mapped[int]


class BoardStatistics(Base):
    """The intervals of one board, as they were last computed."""

    __tablename__ = "board_statistics"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    split: Mapped[Split] = mapped_column(Text, primary_key=True)
    # The count in the challenge's `board_changes` that it is for. None if an earlier release computed it.
    computed_for: Mapped[int | None]
    # The board's scores then, in order.
    score_keys: Mapped[list[str]] = mapped_column(deferred=True)
    statistics: Mapped[dict[str, Any]] = mapped_column(deferred=True)
