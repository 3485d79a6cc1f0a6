from datetime import datetime
from typing import Literal

from pydantic import Field

from app.core.values import Justified, Name, Note, OfAnyTask, Output, Split
from app.services.leaderboards.schemas import FrozenScore
from app.services.runs.schemas import RunDetails
from app.services.storage.reading_form import ReadingFields
from app.services.submissions.card import Card, CardFields
from scoring.core.upload_settings import MOST_CHANNELS

Status = Literal["running", "queued", "scoring", "scored", "failed"]
Metrics = dict[str, dict[str, int | float | None]]


class UploadOptions(CardFields, ReadingFields):
    name: Note = Field("", max_length=100, description="Shown on the board. The default is the file's name.")
    channels: int | None = Field(
        None, ge=1, le=MOST_CHANNELS, description="For rows that give no channel count."
    )
    threshold: float | None = Field(None, description="Rows below this confidence count for curves only.")
    allow_empty: bool = Field(
        True, description="False refuses a file without detections, at no cost in quota."
    )


class BaselineOptions(UploadOptions):
    name: Name = Field(description="Shown on the boards. It replaces an earlier baseline of this name.")


class ChannelOverride(Justified):
    channels: float | None = Field(
        ge=1, le=MOST_CHANNELS, description="Null goes back to the team's own count."
    )


class SplitReceipt(Output):
    recordings: int
    recordings_with_detections: int
    rows: int
    detections: int


class Receipt(OfAnyTask):
    """How the file was understood."""

    format: str
    rows: int
    channels: float | None
    most_channels: int | None = Field(None, description="The highest count in a file of detections.")
    splits: dict[str, SplitReceipt]
    notices: list[str]


class Neureka(Output):
    score: float | None
    channels: float
    channel_penalty: float


class Report(OfAnyTask):
    """Rates are fractions. A value with no meaning is null."""

    score: float | None = Field(description="By the ranking rule.")
    terms: dict[str, float | None] = Field({}, description="Those of a formula, or of tie-breaks.")
    signature: str
    recordings: int | None = None
    duration: float | None = None
    metrics: Metrics = Field(examples=[{"taes": {"tp": 11.5, "fn": 3.5, "fp": 2.25, "sensitivity": 0.7667}}])
    neureka: Neureka | None = None
    notices: list[str]


class ScoreChange(Output):
    split: Split
    at: datetime
    reference_version: int
    ranking_before: str
    ranking_after: str
    before: float | None
    after: float | None
    why: str


class SubmissionSummary(Output):
    id: int
    challenge: str
    team: str
    name: str
    status: Status
    received_at: datetime
    final: bool = Field(description="Whether the team chose it for the blind board.")
    ranking: str
    score: float | None = Field(description="On the public split, by the challenge's ranking rule.")
    blind_score: float | None = Field(description="For those who may see it.")
    disqualified_reason: str | None = Field(description="The ruling on this entry, or on its whole team.")
    withdrawn_at: datetime | None
    uploaded_by: str
    is_baseline: bool
    post_challenge: bool = Field(description="Whether it was sent to the benchmark, after the contest.")
    notices: list[str]


class Copy(Output):
    submission: int
    team: str
    name: str
    received_at: datetime


class Copies(Output):
    """Entries of different teams that hold the same detections, the earliest first."""

    splits: list[Split]
    entries: list[Copy]


class SubmissionDetails(SubmissionSummary):
    filename: str
    sha256: str
    channels: int | None
    threshold: float | None
    channels_override: float | None
    receipt: Receipt
    public: Report | None
    blind: Report | None = Field(description="Null unless you may see it.")
    sets: dict[str, Report] = Field(
        description="On the further data sets that you may see, but for those it trained on."
    )
    card: Card
    run: RunDetails | None = Field(description="Null for a file of detections.")
    team_rank: int | None = Field(description="The team's place on the public board.")
    benchmark_rank: int | None = Field(
        description="The team's place on the benchmark, which a post-challenge entry has instead."
    )
    is_team_best: bool
    final_rank: int | None = Field(description="The team's place in the final ranking, once you may see it.")
    frozen: FrozenScore | None = Field(description="Set if this entry is in the final ranking.")
    error: str | None = Field(description="Set when scoring gave up. It can be retried.")
    rescoring: bool = Field(
        description="True while a new score is on its way; the old one stands until then."
    )
    changes: list[ScoreChange] = Field(description="Each time a revision re-scored it, and why.")
