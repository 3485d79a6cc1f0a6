from datetime import datetime
from typing import Any

from pydantic import Field

from app.core.values import Input, Lines, Note, OfAnyTask, Output, Paged, Split, SplitName
from app.services.storage.reading_form import ReadingFields
from scoring.events.checking.differences import Differences


class ReferenceOptions(ReadingFields):
    split: SplitName = Field(
        description="`public`, `blind`, `train`, or one of the challenge's `sets`. Use `both` for a table "
        "of clips' labels whose column `usage` says which clips are public and which are blind.",
        examples=["public"],
    )
    targets: Lines = Field(
        [],
        max_length=500,
        description="For clips: the headings of the columns that hold the labels, one per line.",
    )
    note: Note = Field("", description="Why the reference changed. Teams read this beside their new score.")
    dry_run: bool = Field(False, description="Say what would change, and store nothing.")
    ask_first: bool = Field(
        False, description="Store nothing, as in a dry run, if the answer has any `doubts`."
    )


class Contents(OfAnyTask):
    format: str
    recordings: int | None = None
    patients: int | None = None
    seizures: int | None = None
    duration: float | None = None


class RankMove(Output):
    team: str
    rank_before: int | None
    rank_after: int | None = Field(description="Null for an unranked team.")
    score_before: float | None
    score_after: float | None


class Version(Output):
    split: Split
    version: int
    filename: str
    digest: str
    note: str
    contents: Contents
    created_at: datetime
    in_use: bool = False


class Push(Output):
    split: Split
    version: int = Field(description="The version that holds, or in a dry run would hold, this content.")
    changed: bool = Field(description="False when the content is that of the current version.")
    dry_run: bool
    digest: str
    contents: Contents
    changes: Differences | dict[str, Any]
    ranking: str
    ranks: list[RankMove] = Field(
        description="In a dry run, each team's rank and score on this split before and after the change."
    )
    warnings: list[str]
    doubts: list[str] = Field(
        default=[], description="The warnings which suggest that the file or the split is the wrong one."
    )
    parts: list["Push"] = Field(
        default=[],
        description="With `split=both`, the outcome for each split. The figures outside `parts` are then "
        "the blind split's.",
    )


class Removal(Input):
    reason: Note = Field(
        "", description="Why the reference is removed. Teams read this beside their new score."
    )
    version: int | None = Field(
        None, description="The version that you mean to remove. The request is refused if another is in use."
    )


class Recording(OfAnyTask):
    name: str
    split: Split | None = None
    patient: str | None = None
    duration: float | None = Field(None, description="The recording's duration in seconds.")


class RecordingList(Paged[Recording]):
    asked: dict[str, Any] = Field(
        description="For clips, what an entry must give for each clip: the `targets` and the `kind` of "
        "answer. Empty for recordings."
    )
