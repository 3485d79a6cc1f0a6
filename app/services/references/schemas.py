from datetime import datetime
from typing import Any

from pydantic import Field

from app.core.values import Input, Lines, Note, OfAnyTask, Output, Paged, Split, SplitName
from app.services.storage.reading_form import ReadingFields
from scoring.events.checking.differences import Differences


class ReferenceOptions(ReadingFields):
    split: SplitName = Field(
        description="`public`, `blind`, `train`, or one of the challenge's `sets`. "
        "A key of clips with a column usage fills `both`.",
        examples=["public"],
    )
    targets: Lines = Field([], max_length=500, description="A key's columns of labels, one a line.")
    note: Note = Field("", description="Why it changed. Teams read this beside their new score.")
    dry_run: bool = Field(False, description="Say what would change, and store nothing.")
    ask_first: bool = Field(False, description="Make it a dry run if there are `doubts`.")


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
    ranks: list[RankMove] = Field(description="In a dry run: the split's board as it would stand.")
    warnings: list[str]
    doubts: list[str] = Field(
        default=[], description="Those of the warnings that suggest the wrong file or split."
    )
    parts: list["Push"] = Field(
        default=[],
        description="For `both`: each split's own outcome. The figures beside them are the blind split's.",
    )


class Removal(Input):
    reason: Note = Field("", description="Teams read this beside their new score.")
    version: int | None = Field(None, description="The version that you mean. Any other is refused.")


class Recording(OfAnyTask):
    name: str
    split: Split | None = None
    patient: str | None = None
    duration: float | None = Field(None, description="Seconds.")


class RecordingList(Paged[Recording]):
    asked: dict[str, Any] = Field(
        description="What a file gives for each, where that depends on the reference."
    )
