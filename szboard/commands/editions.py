"""Commands that freeze a ranking, publish it, and fetch its bundle."""

from pathlib import Path
from typing import Annotated

import typer

from szboard.commands.connection import ChallengeName, Url, chosen_challenge, connected
from szboard.commands.help_text import ORGANIZE, examples
from szboard.commands.inputs import tell_notices
from szboard.progress import progress
from szboard.terminal import AsJson, Yes, confirm, say, say_json, tell

commands = typer.Typer()
_IN_A_DRAFT = (
    "This is a draft: only its organizers see it, and 'szboard challenge clear' removes its editions."
)
Meant = Annotated[
    int | None,
    typer.Option(
        min=1, help="The edition's number, as a safeguard: if the site's number differs, nothing is done."
    ),
]


@commands.command(
    rich_help_panel=ORGANIZE,
    epilog=examples("szboard freeze -c demo", 'szboard freeze -c demo --reason "A team was disqualified"'),
)
def freeze(
    reason: Annotated[
        str, typer.Option(help="Why a new edition is needed. Required for every edition after the first.")
    ] = "",
    edition: Meant = None,
    yes: Yes = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Freeze the blind board into a numbered edition. Only organizers see it until it is published."""
    with connected(url) as client:
        slug = chosen_challenge(client, challenge)
        ready = client.readiness(slug)
        number = edition or ready["edition"]
        for warning in ready["warnings"]:
            tell(f"Warning: {warning}")
        lasting = _IN_A_DRAFT if client.challenge(slug).get("draft") else "An edition cannot be undone."
        confirm(f"Freeze the ranking of {slug} as edition {number}? {lasting}", yes)
        frozen = client.freeze(slug, reason, edition=number)
    tell_notices(each for each in frozen["warnings"] if each not in ready["warnings"])
    say_json(frozen) if as_json else say(f"Edition {frozen['edition']} is frozen. Digest: {frozen['digest']}")


@commands.command(rich_help_panel=ORGANIZE, epilog=examples("szboard publish -c demo"))
def publish(
    edition: Meant = None,
    yes: Yes = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Show the newest edition, and the blind scores, to everyone who can see the challenge."""
    with connected(url) as client:
        slug = chosen_challenge(client, challenge)
        number = edition or max((each["edition"] for each in client.editions(slug)), default=1)
        is_draft = client.challenge(slug).get("draft")
        lasting = _IN_A_DRAFT if is_draft else "This cannot be undone."
        confirm(f"Publish edition {number} of {slug}? {lasting}", yes)
        published = client.publish(slug, edition=number)
    address = f"{client.url}/challenges/{slug}/leaderboards/final"
    say_json(published) if as_json else say(f"Edition {number} is published at {address}")
    tell_notices([_IN_A_DRAFT] if is_draft else [])


@commands.command(rich_help_panel=ORGANIZE, epilog=examples("szboard bundle edition-1.zip -c demo"))
def bundle(
    file: Annotated[Path, typer.Argument(help="The zip to write.")],
    edition: Annotated[
        int | None, typer.Option(help="The edition's number. The default is the newest.")
    ] = None,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Download an edition's bundle, for 'szboard verify'."""
    with connected(url) as client, progress("Downloading"):
        client.save_bundle(chosen_challenge(client, challenge), file, edition=edition)
    say_json({"file": str(file)}) if as_json else say(f"Saved {file}. It holds the blind labels.")
