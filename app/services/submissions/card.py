"""An entry's card: what it is, who made it and what it trained on. All of it is shown as plain text."""

from typing import Any

from pydantic import Field, ValidationInfo, field_validator

from app.core.values import Input, Lines, Name, Output
from runner.card import CARD_READERS


class CardFields(Input):
    description: str = ""
    authors: Lines = Field([], description="The authors, one per line. Mail addresses are left out.")
    license: str = ""
    repository: str = Field("", description="An http or https link.")
    citation: str = ""
    trained_on: Lines = Field(
        [],
        description="The data sets that the entry was trained on, one per line. Its scores on further data "
        "sets of those names are hidden.",
    )

    @field_validator(*CARD_READERS)
    @classmethod
    def _as_in_a_package(cls, value: object, about: ValidationInfo) -> object:
        return CARD_READERS[about.field_name or ""](value)

    def sent(self) -> dict[str, Any]:
        return self.model_dump(include=set(CARD_READERS), exclude_unset=True)


class EntryChanges(CardFields):
    name: Name | None = Field(None, description="The entry's name on the boards.")


class Card(Output):
    description: str = ""
    authors: list[str] = Field([])
    license: str = ""
    repository: str = ""
    citation: str = ""
    trained_on: list[str] = Field([])
