from datetime import datetime
from typing import Literal

from pydantic import Field

from app.core.values import Output, Ranked, SentRules
from scoring.task import task_of

# The boards that follow uploads, revisions and rulings. The final one is a frozen copy.
Live = Literal["public", "blind", "benchmark"]
Kind = Literal[Live, "final"]
_LAST_WINNING_RANK = 3


def split_of(board: Kind) -> Ranked:
    """The split whose scores a board shows, and which therefore decides who may see it."""
    return "public" if board == "public" else "blind"


class Figures(Output):
    score: float | None = Field(description="By the board's ranking rule.")
    terms: dict[str, float | None] = Field(
        {}, description="What is behind the score and the tie-breaks, averaged as they rank."
    )
    sensitivity: float | None = Field(
        None, description="By the ranking rule's metric; TAES for the Neureka score."
    )
    fa_per_24h: float | None = None
    channels: float | None = None
    flagged: float | None = Field(None, description="The share of all time that it calls seizure.")
    neureka: float | None = None
    metrics: dict[str, dict[str, float | None]] = Field(description="Each metric's main measures.")
    mode: Literal["file", "stream"] | None = Field(None, description="How the site ran it. Null for a file.")
    channels_measured: bool = Field(False, description="False where the count is declared, or ruled.")
    real_time_factor: float | None = Field(
        None, description="CPU seconds for each second of the split's EEG."
    )
    delay: float | None = Field(None, description="If streamed: median seconds from onset to alarm.")


class Baseline(Figures):
    name: str
    submission: int


class Row(Figures):
    rank: int | None = Field(description="Null for an unranked team, which takes no rank from others.")
    team: str
    affiliation: str = ""
    team_id: int
    submission: int
    name: str
    entries: int = Field(description="The team's scored uploads. For a later entry, its number of tries.")
    received_at: datetime
    post_challenge: bool = Field(
        False, description="On the benchmark: it was sent after the ranking was published."
    )
    interval: tuple[float, float] | None = Field(None, description="95% interval of the score.")
    rank_range: tuple[int, int] | None = Field(None, description="95% interval of the rank.")
    tied_with_leader: bool | None = Field(
        None, description="True when it cannot be told apart from the leader, the best team with a rank."
    )
    public_rank: int | None = Field(
        None, description="On the final board: the team's public rank at the freeze."
    )


class EditionSummary(Output):
    edition: int
    digest: str
    reason: str
    frozen_at: datetime
    published_at: datetime | None


class FrozenScore(Output):
    """An entry's row in the newest edition that you may see."""

    edition: int
    rank: int | None = Field(description="Null for a baseline or an unranked team.")
    ranking: str
    score: float | None
    is_current: bool = Field(description="False once a later revision or ruling has scored it again.")


class Board(Output):
    challenge: str
    board: Kind
    reference_version: int | None
    signature: str | None
    rules: SentRules
    lists: Literal["teams", "entries"] = Field("teams", description="What has a row.")
    uncertainty: Literal["ready", "pending", "too_few_patients"]
    caveat: str | None = Field(None, description="What a reader of the intervals should know.")
    holm_corrected: bool = Field(
        True,
        description="Whether ties with the leader allow for the board's size, as editions up to 0.3.0 did.",
    )
    edition: int | None = None
    digest: str | None = None
    baseline: Figures | None = Field(description="What detecting nothing scores.")
    flags_everything: Figures | None = Field(
        None, description="What one detection over each whole recording scores, with one channel declared."
    )
    baselines: list[Baseline] = Field([], description="The organizers' entries. They are never ranked.")
    notices: list[str] = Field([], description="What every reader of this board should know.")
    rows: list[Row]
    total: int
    next_offset: int | None = None

    @property
    def winners(self) -> list[Row]:
        return [row for row in self.rows if row.rank and row.rank <= _LAST_WINNING_RANK]

    def all_baselines(self) -> list[tuple[str, Figures]]:
        """Every baseline by name, ending with the task's plainest."""
        fixed = {
            "flags everything": self.flags_everything,
            task_of(self.rules).explainer.baseline: self.baseline,
        }
        return [
            *((each.name, each) for each in self.baselines),
            *((name, each) for name, each in fixed.items() if each),
        ]
