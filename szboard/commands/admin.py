"""Commands for whoever runs the site. They work on its database directly."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from scoring.core.problems import counted
from szboard.commands.deleting import WHAT_GOES, NameToDelete
from szboard.commands.help_text import RUN_A_SITE, examples
from szboard.commands.site import opened_site
from szboard.progress import progress
from szboard.terminal import AsJson, Failure, Yes, confirm, confirm_by_name, say, say_json, tell

commands = typer.Typer()
admin = typer.Typer(help="Look after a site, on the machine that runs it.", no_args_is_help=True)
commands.add_typer(admin, name="admin", rich_help_panel=RUN_A_SITE)
_PIPE = Path("-")


def _address(email: str) -> str:
    from pydantic import ValidationError

    from app.services.accounts.schemas import Addressee

    try:
        return Addressee(email=email).email
    except ValidationError:
        raise Failure(f"'{email}' is not a mail address.") from None


Email = Annotated[str, typer.Argument(help="The person's mail address.", callback=_address)]


@admin.command(epilog=examples("szboard admin add-organizer you@example.org"))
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
def erase_account(email: Email, yes: Yes = False) -> None:
    """Erase a person's name, address and sign-ins. Their team's entries and all frozen rankings stay."""
    from app.services.teams.erasure import erase_account

    confirm(f"Erase the account of {email}? This cannot be undone.", yes)
    with opened_site() as site:
        erase_account(site, email)
    say(f"Erased {email}. Earlier backups still hold the account.")


@admin.command(epilog=examples("szboard admin delete-challenge first-try"))
def delete_challenge(name: NameToDelete, yes: Yes = False) -> None:
    """Delete any challenge for good, even one that teams have entered or whose ranking is published."""
    from sqlalchemy import select

    from app.models.challenges import Challenge
    from app.services.operations.deletion import delete_as_operator

    with opened_site() as site:
        with site.database.reading() as session:
            title = session.scalar(select(Challenge.title).filter_by(slug=name))
        if title is None:
            raise Failure(f"There is no challenge '{name}'.")
        tell(f'{name} is the challenge "{title}". {WHAT_GOES}')
        confirm_by_name(name, yes)
        staying = delete_as_operator(site, name)
    say(f"Deleted {name}. Earlier backups still hold it.")
    if staying:
        tell(staying)


@admin.command(epilog=examples("szboard admin backup site.zip"))
def backup(
    file: Annotated[Path, typer.Argument(help="The zip to write, or - for standard output.")],
    as_json: AsJson = False,
) -> None:
    """Save the whole site as it is at one instant. The site may keep running."""
    from app.services.operations.backup import back_up

    if file == _PIPE and (as_json or sys.stdout.isatty()):
        raise Failure("With -, the zip takes standard output. Send that to a file, and leave out --json.")
    with _target(file) as path, opened_site(migrate=False) as site, progress("Backing up") as advance:
        rows = back_up(site.database, path, advance)
    if file == _PIPE:
        tell(f"Saved {_contents(rows)}. The backup holds the blind labels.")
    else:
        say_json(rows) if as_json else say(f"Saved {_contents(rows)} to {file}. It holds the blind labels.")


@admin.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A backup, or - for standard input.", readable=False)],
    as_json: AsJson = False,
) -> None:
    """Load a backup into an empty database, SQLite or Postgres, while no server or worker uses it."""
    from app.services.operations.backup import restore

    with _source(file) as path, opened_site(migrate=False) as site, progress("Restoring") as advance:
        rows = restore(site.database, path, advance)
    say_json(rows) if as_json else say(f"Restored {_contents(rows)}.")


@contextmanager
def _target(file: Path) -> Iterator[Path]:
    """A pipe gets the backup once it is whole, so that a slow reader holds no transaction open."""
    if file != _PIPE:
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        yield (path := Path(folder, "backup.zip"))
        with path.open("rb") as whole:
            shutil.copyfileobj(whole, sys.stdout.buffer)
        sys.stdout.buffer.flush()


@contextmanager
def _source(file: Path) -> Iterator[Path]:
    """A zip is read from its end, so one from a pipe is put on disk first."""
    if file != _PIPE:
        try:
            file.open("rb").close()
        except PermissionError:
            raise Failure(
                f"This user may not read {file}. In a container, send it in from outside: "
                f"szboard admin restore - < {file.name}"
            ) from None
        yield file
        return
    if sys.stdin.isatty():
        raise Failure("With -, the backup comes from standard input: szboard admin restore - < site.zip")
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "Standard input")).open("wb") as copy:
            shutil.copyfileobj(sys.stdin.buffer, copy)
        yield path


def _contents(rows: dict[str, int]) -> str:
    return ", ".join(counted(rows[f"{noun}s"], noun) for noun in ("challenge", "user", "submission"))
