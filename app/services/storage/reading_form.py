"""The options that a file is read with, as a form sends them. They are stored with the file."""

import json
from collections.abc import Mapping, Set
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from app.core.errors import Invalid
from app.core.values import Input, Name
from scoring.core.problems import Refused
from scoring.files.options import ReadingOptions
from scoring.task import AnyTask

_OF_SOME_TASKS = {"labels", "annotator", "step", "channels", "threshold", "targets"}


def _from_text(labels: object) -> object:
    """Read a mapping of labels from a JSON object, or from lines of `NAME=CLASS`."""
    if not isinstance(labels, str):
        return labels
    if labels.lstrip().startswith("{"):
        return json.loads(labels)
    pairs = [line.rpartition("=") for line in labels.splitlines() if line.strip()]
    if not all(label for label, _, _ in pairs):
        raise ValueError("write one label a line, such as: artf = background")
    return {label: meaning.strip().lower() for label, _, meaning in pairs}


def _usable(labels: dict[str, str]) -> dict[str, str]:
    try:
        ReadingOptions(labels)
    except Refused as refusal:
        raise ValueError(str(refusal)) from None
    return labels


Labels = Annotated[
    dict[Name, Literal["seizure", "background", "onset", "offset"]],
    Field(max_length=100),
    BeforeValidator(_from_text),
    AfterValidator(_usable),
]


class ReadingFields(Input):
    labels: Labels = Field(
        default_factory=dict,
        description="The meanings of this file's labels, which override the challenge's. Give one "
        "`NAME=CLASS` per line, or a JSON object. `*` stands for all other labels.",
    )
    annotator: Name | None = Field(
        None,
        description="For a file with several annotators: the name of the one to read, or `any`, `majority` "
        "or `all` to combine them.",
    )
    step: float | None = Field(None, description="Seconds between the values of a series without times.")

    def require_meaning(self, task: AnyTask, further: Set[str] = frozenset()) -> None:
        """Refuse an option that is not the task's, nor one of the `further`, so that nobody relies on it."""
        for name in sorted(self.model_fields_set & _OF_SOME_TASKS - task.options - further):
            raise Invalid.field(name, f"means nothing for {task.name}, so leave it out")

    def reading(self, challenge_labels: Mapping[str, str]) -> ReadingOptions:
        try:
            return ReadingOptions({**challenge_labels, **self.labels}, self.annotator, self.step)
        except Refused as refusal:
            raise Invalid.field("step", str(refusal)) from None
