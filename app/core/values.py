"""Kinds of input and output that every domain uses."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Generic, Literal, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    StringConstraints,
    ValidationError,
    WrapSerializer,
)

from app.core.errors import Invalid
from scoring.core.rules import Rules
from scoring.core.splits import TRAIN as TRAIN

T = TypeVar("T")
Model = TypeVar("Model", bound=BaseModel)
# The two splits that have a board.
Ranked = Literal["public", "blind"]
SPLITS: tuple[Ranked, ...] = get_args(Ranked)
# One of those, or a further data set.
Split = str
SplitName = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9_-]*$", max_length=32)]
# Postgres's integer.
LARGEST_ID = 2**31 - 1

# Control and direction characters could forge or hide text in a log, a terminal or a neighbouring cell.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# Unicode does not take these letters apart.
_WITHOUT_STROKES = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"})


def without_controls(text: str) -> str:
    return _CONTROL.sub("", text)


def folded(name: str) -> str:
    """Names that look alike are equal in this form."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return " ".join("".join(c for c in letters if unicodedata.category(c) != "Cf").split())


def searchable(name: str) -> str:
    """As someone would type it who has no accents on their keyboard."""
    letters = unicodedata.normalize("NFD", folded(name).translate(_WITHOUT_STROKES))
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")


def _one_line(text: str) -> str:
    if _CONTROL.search(text):
        raise ValueError("must be one line of text, without control characters")
    return text


def _paragraphs(text: str) -> str:
    if "\x00" in text:
        raise ValueError("must not hold a NUL character")
    return text.replace("\r\n", "\n")


def _line(least: int, most: int) -> StringConstraints:
    return StringConstraints(strip_whitespace=True, min_length=least, max_length=most)


Name = Annotated[str, _line(1, 100), AfterValidator(_one_line)]
Note = Annotated[str, _line(0, 500), AfterValidator(_one_line)]
Reason = Annotated[str, _line(1, 500), AfterValidator(_one_line)]
Markdown = Annotated[str, _line(0, 50_000), AfterValidator(_paragraphs)]
Lines = Annotated[
    list[str], BeforeValidator(lambda typed: typed.splitlines() if isinstance(typed, str) else typed)
]


def validated(model: type[Model], values: Mapping[str, object]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise Invalid.fields(error.errors()) from None


class Input(BaseModel):
    """A misspelt field is an error, never a setting that silently stays at its default."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Output(BaseModel):
    model_config = ConfigDict(from_attributes=True, json_schema_serialization_defaults_required=True)


def _without_unspoken(rules: Rules, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
    # A return type would replace the rules' own schema in the OpenAPI document.
    left_out = (*rules.unspoken, "from_preset")
    return {name: value for name, value in write(rules).items() if name not in left_out}


# An earlier release's `szboard check` makes `Rules` of these, and fails on a rule that it does not know.
SentRules = Annotated[Rules, WrapSerializer(_without_unspoken)]


class OfAnyTask(Output):
    # The fields that are declared are those of events. Another task leaves them null, and adds its own.
    model_config = ConfigDict(extra="allow")


class Justified(Input):
    reason: Reason = Field(examples=["Agreed with the team by mail"])


class Paged(Output, Generic[T]):
    items: list[T]
    total: int
    next_offset: int | None = Field(description="The `offset` of the next page, if there is one.")


class Window(BaseModel):
    """Which part of a list is wanted."""

    limit: int = 100
    offset: int = 0

    def after(self, total: int) -> int | None:
        return self.offset + self.limit if self.offset + self.limit < total else None

    def holding(self, items: list[T], total: int) -> Paged[T]:
        return Paged(items=items, total=total, next_offset=self.after(total))

    def of(self, everything: list[T]) -> Paged[T]:
        return self.holding(everything[self.offset : self.offset + self.limit], len(everything))
