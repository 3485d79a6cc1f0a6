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
    score: float | None = Field(description="The score under the board's ranking rule.")
    terms: dict[str, float | None] = Field(
        {},
        description="The value of each term of the ranking rule and its tie-breaks, averaged as the rule "
        "averages it.",
    )
    sensitivity: float | None = Field(
        None,
        description="The sensitivity under the ranking rule's metric, which is TAES for the Neureka score.",
    )
    fa_per_24h: float | None = None
    channels: float | None = None
    flagged: float | None = Field(
        None, description="The share of all recorded time that the entry marks as seizure."
    )
    neureka: float | None = None
    metrics: dict[str, dict[str, float | None]] = Field(description="Each metric's main measures.")
    mode: Literal["file", "stream"] | None = Field(
        None,
        description="Whether the site gave the detector whole files or a stream. Null for an uploaded file "
        "of detections.",
    )
    channels_measured: bool = Field(
        False,
        description="Whether the site measured the channel count. False if the team declared it, or an "
        "organizer set it.",
    )
    real_time_factor: float | None = Field(
        None, description="CPU seconds for each second of the split's EEG."
    )
    delay: float | None = Field(
        None, description="For a streaming detector, the median seconds from a seizure's onset to the alarm."
    )


class Baseline(Figures):
    name: str
    submission: int


class Row(Figures):
    rank: int | None = Field(
        description="The rank. Null for an unranked team, which does not affect the ranks of others."
    )
    team: str
    affiliation: str = ""
    team_id: int
    submission: int
    name: str
    entries: int = Field(
        description="The number of the team's scored uploads. In a `post_challenge` row, the number of its "
        "scored uploads to the benchmark."
    )
    received_at: datetime
    post_challenge: bool = Field(
        False,
        description="Whether the entry was sent after the final ranking was published. Only the benchmark "
        "board has such rows.",
    )
    interval: tuple[float, float] | None = Field(None, description="95% interval of the score.")
    rank_range: tuple[int, int] | None = Field(None, description="95% interval of the rank.")
    tied_with_leader: bool | None = Field(
        None,
        description="Whether the entry cannot be told apart statistically from the leader, which is the "
        "best team that has a rank.",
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
    """An entry's row in the newest edition (frozen copy) of the final ranking that you may see."""

    edition: int
    rank: int | None = Field(description="Null for a baseline or an unranked team.")
    ranking: str
    score: float | None
    is_current: bool = Field(
        description="False if the entry has been scored again since the freeze, after a change of the "
        "reference or the rules, or an organizer's ruling."
    )


class Board(Output):
    challenge: str
    board: Kind
    reference_version: int | None
    signature: str | None
    rules: SentRules
    lists: Literal["teams", "entries"] = Field(
        "teams", description="Whether the board has a row per team or per entry."
    )
    uncertainty: Literal["ready", "pending", "too_few_patients"]
    caveat: str | None = Field(
        None, description="A caution about the reliability of the 95% intervals, if there is one."
    )
    holm_corrected: bool = Field(
        True,
        description="Whether `tied_with_leader` was corrected for the number of comparisons by Holm's "
        "method, as in editions frozen by releases up to 0.3.0.",
    )
    edition: int | None = None
    digest: str | None = None
    baseline: Figures | None = Field(description="The figures of an entry that detects nothing.")
    flags_everything: Figures | None = Field(
        None,
        description="The figures of an entry that marks each whole recording as one seizure, and declares "
        "one channel.",
    )
    baselines: list[Baseline] = Field([], description="The organizers' entries. They are never ranked.")
    notices: list[str] = Field([], description="Notices that apply to the whole board.")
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
