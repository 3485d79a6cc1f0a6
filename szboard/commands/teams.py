"""Commands for one's own team."""

from typing import TYPE_CHECKING, Annotated

import typer

from szboard.commands.connection import ChallengeName, Url, chosen_challenge, connected
from szboard.commands.help_text import TAKE_PART, examples
from szboard.commands.inputs import tell_notices
from szboard.terminal import AsJson, say, say_json, tell

if TYPE_CHECKING:
    from szboard.answers import Team

commands = typer.Typer()
team = typer.Typer(help="Make, join or change a team.", no_args_is_help=True)
commands.add_typer(team, name="team", rich_help_panel=TAKE_PART)
_AFFILIATION = "Your lab, hospital or company, as the boards show it."


@team.command("create", epilog=examples('szboard team create "Night owls" --affiliation "EPFL, Lausanne"'))
def create_team(
    name: str,
    affiliation: Annotated[str, typer.Option(help=_AFFILIATION)] = "",
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Make a team. A team of one is fine."""
    with connected(url) as client:
        _say_team(
            client.create_team(chosen_challenge(client, challenge), name, affiliation=affiliation), as_json
        )


@team.command("join")
def join_team(invite_link: str, url: Url = None, as_json: AsJson = False) -> None:
    """Join a team with its invite link."""
    with connected(url) as client:
        _say_team(client.join_team(invite_link), as_json)


@team.command("rename")
def rename_team(name: str, challenge: ChallengeName = None, url: Url = None, as_json: AsJson = False) -> None:
    """Give your team another name."""
    with connected(url) as client:
        _say_team(client.rename_team(chosen_challenge(client, challenge), name), as_json)


@team.command(epilog=examples('szboard team affiliation "EPFL, Lausanne"'))
def affiliation(
    text: Annotated[str, typer.Argument(help=_AFFILIATION)],
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Change your team's affiliation. An empty text removes it."""
    with connected(url) as client:
        changed = client.set_affiliation(chosen_challenge(client, challenge), text)
    if as_json:
        say_json(changed)
    elif changed["affiliation"]:
        say(f"The affiliation of {changed['name']} is now {changed['affiliation']}.")
    else:
        say(f"{changed['name']} now has no affiliation.")


@team.command()
def terms(
    accept: Annotated[bool, typer.Option("--accept", help="Accept the terms. The time is recorded.")] = False,
    challenge: ChallengeName = None,
    url: Url = None,
) -> None:
    """Show the challenge's data-use terms, which each member accepts before taking part."""
    with connected(url) as client:
        slug = chosen_challenge(client, challenge)
        text = client.challenge(slug).get("terms")
        say(text or "This challenge has no terms.")
        if text and accept:
            client.accept_terms(slug)
        if text:
            tell("You have accepted these terms." if accept else "To accept them, add --accept.")


def _say_team(joined: "Team", as_json: bool) -> None:
    say_json(joined) if as_json else say(
        f"You are in {joined['name']}. Invite others with {joined['invite_link']}"
    )
    tell_notices(() if joined["approved"] else ["It can upload once an organizer has approved it."])
