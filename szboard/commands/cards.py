"""An entry's public card: the options that fill it, and the command that shows and changes it."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, cast

import typer

from szboard.commands.connection import SubmissionId, Url, connected
from szboard.commands.help_text import TAKE_PART, examples
from szboard.terminal import AsJson, say, say_json

if TYPE_CHECKING:
    from szboard.answers import Card

commands = typer.Typer()
_card_option = partial(typer.Option, rich_help_panel="The entry's public card")
Description = Annotated[str | None, _card_option(help="What the method does.")]
Authors = Annotated[
    list[str] | None,
    _card_option("--author", "--authors", help="An author's name. Repeat the option for each author."),
]
License = Annotated[str | None, _card_option(help="The code's license, such as MIT.")]
Repository = Annotated[str | None, _card_option(help="A link to the code.")]
Citation = Annotated[str | None, _card_option(help="How to cite the method.")]
TrainedOn = Annotated[
    list[str] | None,
    _card_option(
        help="A data set that the entry was trained on. Repeat the option for each. These cannot change "
        "once the ranking is frozen."
    ),
]


@commands.command(
    rich_help_panel=TAKE_PART, epilog=examples('szboard card 25 --description "A small CNN" --license MIT')
)
def card(
    submission: SubmissionId,
    name: Annotated[str | None, typer.Option(help="Rename the entry.")] = None,
    description: Description = None,
    authors: Authors = None,
    license: License = None,
    repository: Repository = None,
    citation: Citation = None,
    trained_on: TrainedOn = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Show or change an entry's card, which is its public description. An empty value clears a field."""
    changes = card_of(description, authors, license, repository, citation, trained_on)
    with connected(url) as client:
        found = (
            client.edit_card(submission, changes, name=name)
            if changes or name
            else client.submission(submission)
        )
    if as_json:
        say_json(found["card"])
        return
    for field, value in {"name": found["name"], **found["card"]}.items():
        say(f"{field}: {'; '.join(value) if isinstance(value, list) else value or ''}".rstrip())


def card_of(*values: str | list[str] | None) -> "Card":
    fields = ("description", "authors", "license", "repository", "citation", "trained_on")
    return cast(
        "Card", {name: value for name, value in zip(fields, values, strict=True) if value is not None}
    )
