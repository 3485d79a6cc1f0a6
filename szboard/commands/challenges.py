"""Commands that list, create and change challenges."""

import json
import sys
import tomllib
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from scoring.core.presets import PRESETS
from scoring.task import task_ranked_by
from szboard.commands.connection import Url, chosen_challenge, connected
from szboard.commands.help_text import ORGANIZE, examples
from szboard.commands.inputs import tell_notices
from szboard.commands.overview import show, state_in_words
from szboard.terminal import AsJson, Failure, local_time, printable, say, say_json, say_table

commands = typer.Typer()
challenges = typer.Typer(help="Show, list, create and change challenges.", no_args_is_help=True)
commands.add_typer(challenges, name="challenge", rich_help_panel=ORGANIZE)
challenges.command(epilog=examples("szboard challenge show -c demo"))(show)

SettingsFile = Annotated[Path, typer.Argument(help="A TOML file with slug, title and any other settings.")]


@challenges.command("list")
def list_challenges(url: Url = None, as_json: AsJson = False) -> None:
    """List the site's challenges."""
    with connected(url) as client:
        found = client.challenges()
    rows = [
        (
            each["slug"],
            each["title"],
            state_in_words(each),
            local_time(each["closes_at"]) if each["closes_at"] else "",
            each["teams"],
        )
        for each in found
    ]
    say_json(found) if as_json else say_table(
        ("name", "title", "state", "closes", "teams"), rows, left=range(4)
    )


@challenges.command(epilog=examples("szboard challenge create challenge.toml"))
def create(
    file: SettingsFile,
    preset: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"Fills in what the file leaves out: {', '.join(PRESETS)}."),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Create a challenge from a TOML file."""
    with connected(url) as client:
        made = client.create_challenge(_settings(file) | ({"preset": preset} if preset else {}))
    if as_json:
        say_json(made)
    else:
        say(f"Created {client.url}/challenges/{made['slug']}")
        start = PRESETS.get(made.get("preset") or "")
        push = "szboard reference push FILE --split"
        if start and start.blind_only:
            say(f"Next: {push} blind -c {made['slug']}")
        elif task_ranked_by(made["rules"]["ranking"]).fills_both:
            say(
                f"Next: {push} both -c {made['slug']}\nFor a key without a column usage, write --split blind."
            )
        else:
            say(f"Next, for each split: {push} public -c {made['slug']}")
    tell_notices(made.get("warnings", ()))


@challenges.command(epilog=examples("szboard challenge update challenge.toml"))
def update(
    file: SettingsFile,
    reopen: Annotated[
        bool | None,
        typer.Option(
            "--reopen/--keep-closed", help="If the file's deadline would open a closed challenge again."
        ),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Apply the settings in a TOML file. Those it leaves out stay as they are."""
    from szboard.client import ClientError

    settings = _settings(file)
    with connected(url) as client:
        slug = chosen_challenge(client, settings.pop("slug", None))
        try:
            changed = client.update_challenge(slug, {**settings, "reopen": False})
        except ClientError as error:
            if not error.is_about("reopen"):
                raise
            if reopen is None:
                question = f"{slug} has closed. Open it again, until {settings['closes_at']}?"
                reopen = not sys.stdin.isatty() or typer.confirm(printable(question), err=True)
            if not reopen:
                del settings["closes_at"]
            changed = client.update_challenge(slug, settings)
    say_json(changed) if as_json else say(f"Updated {changed['slug']}. It is {state_in_words(changed)}.")
    tell_notices(changed.get("warnings", ()))


def _settings(file: Path) -> dict[str, Any]:
    def instant(value: object) -> str:
        if not isinstance(value, datetime):
            raise Failure(f"{file}: {value} needs both a date and a time, such as 2030-05-31T23:59:00+02:00.")
        return value.isoformat()

    try:
        written = tomllib.loads(file.read_text(encoding="utf-8-sig"))
        return dict(json.loads(json.dumps(written, default=instant, allow_nan=False)))
    except ValueError as error:
        raise Failure(f"{file} is not valid TOML in UTF-8: {error}") from None
