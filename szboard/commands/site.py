"""Commands that run a site."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from szboard.commands.help_text import RUN_A_SITE, examples
from szboard.terminal import Failure, say, say_table, tell

if TYPE_CHECKING:
    from app.services.site import Site

commands = typer.Typer()
Port = Annotated[
    int, typer.Option(min=0, max=65535, help="The port to listen on. With 0, a free port is chosen.")
]


@contextmanager
def opened_site(*, migrate: bool = True, **overrides: Any) -> Iterator["Site"]:
    """The site that the environment describes. What commonly goes wrong ends as one clear line."""
    from alembic.util import CommandError
    from pydantic import ValidationError
    from sqlalchemy.exc import ArgumentError, DatabaseError

    from app.core.database import Database
    from app.core.errors import Declined
    from app.core.logs import configure_logs
    from app.core.settings import Settings
    from app.services.operations.startup import prepare
    from app.services.site import Site
    from runner.leftovers import has_locks

    try:
        settings = Settings(**overrides)
    except ValidationError as error:
        named = (
            ("".join(f"SZBOARD_{name}: ".upper() for name in e["loc"]), e["msg"]) for e in error.errors()
        )
        raise Failure("\n".join(name + text.removeprefix("Value error, ") for name, text in named)) from None
    if settings.signals_dir and not has_locks():
        raise Failure("SZBOARD_SIGNALS_DIR is set, but running detectors needs Linux. Unset it, or use WSL.")
    configure_logs(settings.log_level)
    try:
        site = Site(settings, Database(settings))
    except (ArgumentError, ValueError) as error:
        raise Failure(f"SZBOARD_DATABASE_URL is not usable: {error}") from None
    try:
        if migrate:
            prepare(site)
        yield site
    except DatabaseError as error:
        raise Failure(f"The database cannot be used: {str(error.orig).splitlines()[0]}") from None
    except CommandError as error:
        raise Failure(f"This database was written by a newer szboard; upgrade this one. {error}") from None
    except Declined as error:
        raise Failure(error.detail) from None
    finally:
        site.database.close()


@commands.command(rich_help_panel=RUN_A_SITE)
def demo(
    port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            help="The port to listen on. The default is 8000, or a free port if 8000 is taken.",
        ),
    ] = None,
) -> None:
    """Serve a challenge with simulated patients and teams, to try everything out."""
    from app import server
    from app.demo import benchmark, code_challenge, forecasting
    from app.demo.filling import SLUG, fill_demo
    from runner.leftovers import has_locks

    try:
        listener = server.listen("127.0.0.1", 8000 if port is None else port)
    except OSError:
        if port is not None:
            raise
        listener = server.listen("127.0.0.1", 0)
    # Simulated teams must never land in a production database that the environment happens to name.
    folder = os.environ.get("SZBOARD_DATA_DIR") or "szboard-demo"
    with (
        listener,
        opened_site(
            data_dir=folder,
            signals_dir=Path(folder, "signals") if has_locks() else None,
            database_url=None,
            broker_url=None,
            log_level="WARNING",
        ) as site,
    ):
        filled = fill_demo(site)
        challenges = f"{server.address_of(listener)}/challenges"
        say(f"The simulated demo is at {challenges}/{SLUG}/leaderboards/public")
        if site.settings.signals_dir:
            say(f"A challenge that runs teams' detectors is at {challenges}/{code_challenge.SLUG}")
        else:
            say(
                "The challenge that runs teams' detectors is left out, because it needs Linux, or WSL on "
                "Windows."
            )
        say(f"A challenge on forecasting seizures is at {challenges}/{forecasting.SLUG}")
        say(f"A challenge that is over, and lives on as a benchmark, is at {challenges}/{benchmark.SLUG}\n")
        say_table(("sign in as", "password"), list(filled.logins.items()), left=(0, 1))
        say(f"\nA sample file to upload: {filled.sample}\nStop with Ctrl-C.")
        server.serve(site, listener)


@commands.command(rich_help_panel=RUN_A_SITE, epilog=examples("szboard serve --host 0.0.0.0 --port 8000"))
def serve(
    host: Annotated[
        str,
        typer.Option(help="The address to listen on. With 0.0.0.0, other machines can reach the site too."),
    ] = "127.0.0.1",
    port: Port = 8000,
    processes: Annotated[
        int,
        typer.Option(
            min=1,
            max=64,
            help="The number of server processes, up to one per core. More than one needs Postgres.",
        ),
    ] = 1,
) -> None:
    """Bring the database up to date, then serve the portal."""
    from app import server

    with opened_site() as site, server.listen(host, port) as listener:
        if processes > 1 and site.database.is_sqlite:
            raise Failure("More than one process needs Postgres. Set SZBOARD_DATABASE_URL.")
        jobs = (
            "Workers score the uploads" if site.settings.broker_url else "Uploads are scored in this process"
        )
        tell(f"Serving at {server.address_of(listener)}. {jobs}.")
        server.serve(site, listener, processes)


@commands.command(rich_help_panel=RUN_A_SITE)
def worker(
    concurrency: Annotated[int, typer.Option(min=1, help="Scoring processes.")] = min(os.cpu_count() or 1, 4),
    heartbeat_file: Annotated[
        Path | None,
        typer.Option(help="A file to touch whenever the broker and the database have both answered."),
    ] = None,
) -> None:
    """Score uploads as a Celery worker. The worker also recovers jobs that were lost."""
    from worker.celery import run_worker

    with opened_site() as site:
        settings = site.settings
    if not settings.broker_url:
        raise Failure(
            "A worker needs SZBOARD_BROKER_URL. Without one, 'szboard serve' scores uploads itself."
        )
    tell(f"The worker is starting {concurrency} scoring process{'es' if concurrency > 1 else ''}.")
    raise typer.Exit(run_worker(settings, concurrency, heartbeat_file))
