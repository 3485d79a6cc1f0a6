"""Commands that list, create and change challenges."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scoring.core.presets import PRESETS
from scoring.core.problems import counted
from scoring.task import task_ranked_by
from szboard.commands.connection import Url, chosen_challenge, connected
from szboard.commands.deleting import deleting, rehearsal_in_words
from szboard.commands.help_text import ORGANIZE, examples
from szboard.commands.inputs import tell_notices
from szboard.commands.overview import show, state_in_words
from szboard.commands.settings_file import read_settings, send_images
from szboard.terminal import AsJson, ask, local_time, printable, say, say_json, say_table, tell

if TYPE_CHECKING:
    from szboard.answers import Challenge
    from szboard.client import Client

commands = typer.Typer()
challenges = typer.Typer(help="Show, list, create, change and delete challenges.", no_args_is_help=True)
commands.add_typer(challenges, name="challenge", rich_help_panel=ORGANIZE)
challenges.command(epilog=examples("szboard challenge show -c demo"))(show)
challenges.add_typer(deleting)

SettingsPath = Annotated[Path, typer.Argument(help="A TOML file with slug, title and any other settings.")]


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
    file: SettingsPath,
    preset: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"A past challenge whose rules fill in what the file leaves out: {', '.join(PRESETS)}.",
        ),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Create a challenge from a TOML file."""
    written = read_settings(file)
    with connected(url) as client:
        made = client.create_challenge(written.settings | ({"preset": preset} if preset else {}))
        then = f"The challenge itself is created. Fix this, and run: szboard challenge update {file}"
        send_images(client, made["slug"], written, then)
        if written.logo or written.unsets_logo:
            made = client.challenge(made["slug"])
    if as_json:
        say_json(made)
    else:
        say(f"Created {client.url}/challenges/{made['slug']}")
        if made.get("draft"):
            say("It is a draft, which only its organizers see. To go public, update it with draft = false.")
        if tries := made.get("benchmark_quota"):
            say(f"After publishing it stays open as a benchmark, with {counted(tries, 'upload')} per team.")
        start = PRESETS.get(made.get("preset") or "")
        push = "szboard reference push FILE --split"
        if start and start.blind_only:
            say(f"Next: {push} blind -c {made['slug']}")
        elif task_ranked_by(made["rules"]["ranking"]).fills_both:
            say(
                f"Next: {push} both -c {made['slug']}\nFor a key without a 'usage' column, write --split "
                "blind."
            )
        else:
            say(f"Next, for each split: {push} public -c {made['slug']}")
    tell_notices(made.get("warnings", ()))


@challenges.command(
    epilog=examples(
        "szboard challenge update challenge.toml", "szboard challenge update challenge.toml --clear"
    )
)
def update(
    file: SettingsPath,
    reopen: Annotated[
        bool | None,
        typer.Option(
            "--reopen/--keep-closed",
            help="Whether to open a closed challenge again, if the file's deadline would do that.",
        ),
    ] = None,
    clear: Annotated[
        bool | None,
        typer.Option(
            "--clear/--keep", help="Whether to clear or keep the rehearsal, if the file makes a draft public."
        ),
    ] = None,
    hide: Annotated[
        bool | None,
        typer.Option(
            "--hide/--keep-public",
            help="Whether to hide a public challenge, if the file would make it a draft again.",
        ),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Apply the settings in a TOML file. Other settings stay, unless the file's list 'unset' names them."""
    written = read_settings(file)
    settings = _without(written.settings, "slug", "copy_of")
    with connected(url) as client:
        slug = chosen_challenge(client, written.settings.get("slug"))
        before = client.challenge(slug)
        was_draft = before.get("draft", False)
        if settings.get("draft") is True and not was_draft and not _wants_hiding(slug, hide):
            del settings["draft"]
        clears = settings.get("draft") is False and was_draft and _wants_clearing(client, slug, clear)
        if reopen is False and before["state"] in ("frozen", "published") and not clears:
            settings = _without(settings, "opens_at", "closes_at")
        send_images(client, slug, written, "No setting was changed.")
        if clears:
            _clear_for(client, slug, settings)
        changed = _apply(client, slug, settings, reopen)
    if as_json:
        say_json(changed)
    else:
        opened = ", and everyone can now see it" if was_draft and not changed["draft"] else ""
        say(f"Updated {slug}{opened}. It is {state_in_words(changed)}.")
    tell_notices(changed.get("warnings", ()))


def _wants_hiding(slug: str, hide: bool | None) -> bool:
    question = f"{slug} is public, but the file says draft = true. Hide it from all but its organizers?"
    return ask(question, "--hide or --keep-public") if hide is None else hide


def _wants_clearing(client: "Client", slug: str, clear: bool | None) -> bool:
    left = rehearsal_in_words(client.rehearsal(slug))
    if not left or clear is not None:
        return bool(left and clear)
    question = f"This makes {slug} public, and its rehearsal has left {left}. Remove that first, for good?"
    return ask(question, "--clear or --keep", default=None)


def _clear_for(client: "Client", slug: str, settings: dict[str, Any]) -> None:
    """The settings are first tried on the draft, so that a file with a mistake destroys nothing."""
    from szboard.client import ClientError

    # A conflict may be the rehearsal's own doing. A frozen ranking fixes the dates, for one.
    for left_out in (("draft",), ("draft", "opens_at", "closes_at")):
        try:
            client.update_challenge(slug, _without(settings, *left_out))
            break
        except ClientError as error:
            if error.status != 409:
                raise
    tell(f"Cleared {slug} of {rehearsal_in_words(client.clear_challenge(slug)) or 'its rehearsal'}.")


def _apply(client: "Client", slug: str, settings: dict[str, Any], reopen: bool | None) -> "Challenge":
    from szboard.client import ClientError

    try:
        return client.update_challenge(slug, {**settings, "reopen": False})
    except ClientError as error:
        if not error.is_about("reopen"):
            raise
    if reopen is None:
        until = f"until {settings['closes_at']}" if settings["closes_at"] else "with no deadline"
        question = f"{slug} has closed. Open it again, {until}?"
        reopen = not sys.stdin.isatty() or typer.confirm(printable(question), err=True)
    return client.update_challenge(slug, settings if reopen else _without(settings, "closes_at"))


def _without(settings: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name not in names}
