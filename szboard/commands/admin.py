"""Commands for whoever runs the site. They work on its database directly."""

from pathlib import Path
from typing import Annotated

import typer

from scoring.problems import counted
from szboard.commands.site import PANEL, opened_site
from szboard.terminal import AsJson, Failure, progress, say, say_json, tell

commands = typer.Typer()
admin = typer.Typer(help="Look after a site, on the machine that runs it.", no_args_is_help=True)
commands.add_typer(admin, name="admin", rich_help_panel=PANEL)


def _address(email: str) -> str:
    from pydantic import ValidationError

    from app.services.accounts.schemas import Addressee

    try:
        return Addressee(email=email).email
    except ValidationError:
        raise Failure(f"'{email}' is not a mail address.") from None


Email = Annotated[str, typer.Argument(help="The person's mail address.", callback=_address)]


@admin.command()
def add_organizer(email: Email, as_json: AsJson = False) -> None:
    """Let someone create challenges. Prints a set-password link, then an API token."""
    from app.services.accounts.resets import appoint_organizer

    with opened_site() as site:
        appointment = appoint_organizer(site, email)
    if appointment.had_account:
        tell(f"{email} already had an account. Using the link signs out whoever holds it now.")
    if as_json:
        say_json({"link": appointment.link, "token": appointment.token})
        return
    tell("Open the link within two days to set a password. The last line is an API token; it is shown once.")
    say(appointment.link)
    say(appointment.token)


@admin.command()
def reset_link(email: Email, as_json: AsJson = False) -> None:
    """Print a set-password link for any account."""
    from app.services.accounts.resets import operator_link

    with opened_site() as site:
        link = operator_link(site, email)
    say_json({"link": link}) if as_json else say(link)


@admin.command()
def backup(file: Annotated[Path, typer.Argument(help="The zip to write.")], as_json: AsJson = False) -> None:
    """Save the whole site as it is at one instant. The site may keep running."""
    from app.services.operations.backup import back_up

    with opened_site(migrate=False) as site, progress("Backing up") as advance:
        rows = back_up(site.database, file, advance)
    say_json(rows) if as_json else say(f"Saved {_contents(rows)} to {file}. It holds the blind labels.")


@admin.command()
def restore(file: Annotated[Path, typer.Argument(help="A backup.")], as_json: AsJson = False) -> None:
    """Load a backup into an empty database, SQLite or Postgres, while no server or worker uses it."""
    from app.services.operations.backup import restore

    with opened_site(migrate=False) as site, progress("Restoring") as advance:
        rows = restore(site.database, file, advance)
    say_json(rows) if as_json else say(f"Restored {_contents(rows)}.")


def _contents(rows: dict[str, int]) -> str:
    return ", ".join(counted(rows[f"{noun}s"], noun) for noun in ("challenge", "user", "submission"))
