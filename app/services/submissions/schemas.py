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
    name: Note = Field(
        "", max_length=100, description="The entry's name on the boards. The default is the file's name."
    )
    channels: int | None = Field(
        None,
        ge=1,
        le=MOST_CHANNELS,
        description="The number of EEG channels that the detector used, for rows that do not state it.",
    )
    threshold: float | None = Field(
        None,
        description="Rows with a confidence below this are left out of the score, but still count in curves.",
    )
    allow_empty: bool = Field(
        True, description="If false, a file without detections is refused, and uses no quota."
    )


class BaselineOptions(UploadOptions):
    name: Name = Field(
        description="The baseline's name on the boards. An earlier baseline of this name is replaced."
    )


class ChannelOverride(Justified):
    channels: float | None = Field(
        ge=1,
        le=MOST_CHANNELS,
        description="The channel count to score with. Null restores the team's own count.",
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
    most_channels: int | None = Field(None, description="The highest channel count in a file of detections.")
    splits: dict[str, SplitReceipt]
    notices: list[str]


class Neureka(Output):
    score: float | None
    channels: float
    channel_penalty: float


class Report(OfAnyTask):
    """An entry's scores on one split or data set. Rates are fractions, and an undefined value is null."""

    score: float | None = Field(description="The score under the ranking rule.")
    terms: dict[str, float | None] = Field(
        {}, description="The value of each term of a ranking formula or of the tie-breaks."
    )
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
    final: bool = Field(description="Whether the team chose this entry for the blind board.")
    ranking: str
    score: float | None = Field(
        description="The score on the public split, under the challenge's ranking rule."
    )
    blind_score: float | None = Field(description="The score on the blind split. Null unless you may see it.")
    disqualified_reason: str | None = Field(
        description="Why an organizer disqualified this entry or its whole team. Null if neither is "
        "disqualified."
    )
    withdrawn_at: datetime | None
    uploaded_by: str
    is_baseline: bool
    post_challenge: bool = Field(
        description="Whether the entry was sent to the benchmark, after the final ranking was published."
    )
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
    repeated: bool = Field(
        description="True only in the answer to an upload that had been sent before, and made no new entry."
    )
    filename: str
    sha256: str
    channels: int | None
    threshold: float | None
    channels_override: float | None
    receipt: Receipt
    public: Report | None
    blind: Report | None = Field(description="The report on the blind split. Null unless you may see it.")
    sets: dict[str, Report] = Field(
        description="The reports on the further data sets that you may see, except those that the entry was "
        "trained on."
    )
    card: Card
    run: RunDetails | None = Field(
        description="The site's run of the detector. Null for a file of detections."
    )
    team_rank: int | None = Field(description="The team's place on the public board.")
    benchmark_rank: int | None = Field(
        description="The team's place on the benchmark. A `post_challenge` entry has this instead of "
        "`team_rank`."
    )
    is_team_best: bool
    final_rank: int | None = Field(description="The team's place in the final ranking, once you may see it.")
    frozen: FrozenScore | None = Field(
        description="The entry's row in the final ranking, if it has one that you may see."
    )
    error: str | None = Field(description="The error, if scoring failed. Scoring can then be retried.")
    rescoring: bool = Field(
        description="Whether the entry is being scored again. The old score stands until the new one is "
        "ready."
    )
    changes: list[ScoreChange] = Field(
        description="Each time that the entry was scored again after a revision, such as a new reference or "
        "new rules, with the reason."
    )
