"""Commands that clear a draft or delete a challenge. Each says first what it will remove."""

from typing import TYPE_CHECKING, Annotated

import typer

from szboard.commands.connection import ChallengeName, OptionalName, Url, chosen_challenge, connected
from szboard.commands.help_text import examples
from szboard.terminal import AsJson, Failure, Yes, confirm, confirm_by_name, say, say_json, tell

if TYPE_CHECKING:
    from szboard.answers import Rehearsal

deleting = typer.Typer()
WHAT_GOES = (
    "Deleting it removes its labels, teams, entries, rankings, news, images and audit. This cannot be undone."
)
# It has no default, so that nothing is deleted that was not named.
NameToDelete = Annotated[str, typer.Argument(help="The challenge's short name.")]


@deleting.command(epilog=examples("szboard challenge clear demo"))
def clear(
    name: OptionalName = None,
    yes: Yes = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Remove a draft's teams, entries, editions and news, to rehearse again or before making it public."""
    with connected(url) as client:
        slug = chosen_challenge(client, name or challenge)
        if not client.challenge(slug).get("draft"):
            raise Failure(f"{slug} is public, and only a draft can be cleared.")
        found = client.rehearsal(slug)
        if left := rehearsal_in_words(found):
            tell(f"Clearing {slug} removes {left}.")
            tell("Its settings, references, images, downloads and baselines stay.")
            confirm("Clear it? This cannot be undone.", yes)
            found = client.clear_challenge(slug)
    say_json(found) if as_json else say(f"Cleared {slug}." if left else f"{slug} has nothing to clear.")


@deleting.command(epilog=examples("szboard challenge delete first-try"))
def delete(name: NameToDelete, yes: Yes = False, url: Url = None) -> None:
    """Delete a challenge for good, and free its name. This works until a participant has joined a team."""
    with connected(url) as client:
        title = client.challenge(name)["title"]
        contents = rehearsal_in_words(client.rehearsal(name)) or "no teams"
        tell(f'{name} ("{title}") has {contents}. {WHAT_GOES}')
        confirm_by_name(name, yes)
        client.delete_challenge(name)
    say(f"Deleted {name}.")


def rehearsal_in_words(counts: "Rehearsal") -> str:
    """The counts as the site's pages word them. The text is empty if all are zero."""
    from app.services.challenges import schemas

    return schemas.Rehearsal.model_validate(counts).in_words
