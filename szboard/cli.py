"""The `szboard` command. Commands import what they need when they run, so that scoring starts at once."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from scoring import __version__
from scoring.core.problems import Refused
from szboard.commands.help_text import examples
from szboard.terminal import Failure, escape_what_cannot_be_encoded, say, tell

# The modules of `szboard.commands`, in the order of the help.
_ON_FILES = ("score", "files", "analysis", "postprocessing", "verify")
_ON_EEG = ("detectors", "monitor", "runs")
_TAKING_PART = ("login", "teams", "submit", "submissions", "cards", "boards", "downloads", "news")
_ORGANIZING = ("challenges", "references", "editions", "site", "admin")


def _say_version(asked: bool) -> None:
    if asked:
        say(f"szboard {__version__}")
        raise typer.Exit


def _own_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_say_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Typer takes the options that come before a command from this signature."""


def build(arguments: Sequence[str] = ()) -> typer.Typer:
    """Declaring every command takes a sixth of a short run, so `score` and `--version` get one module."""
    cli = typer.Typer(
        help="Score EEG seizure detections, and run or enter a challenge.",
        epilog=examples(
            "szboard score reference.txt detections.txt",
            "szboard login https://board.example.org",
            "szboard challenge show",
            "szboard submit detections.txt --wait",
        ),
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        add_completion=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    cli.callback()(_own_options)
    needs_one = arguments and arguments[0] in ("score", "--version")
    for name in ("score",) if needs_one else (*_ON_FILES, *_ON_EEG, *_TAKING_PART, *_ORGANIZING):
        cli.add_typer(import_module(f"szboard.commands.{name}").commands)
    return cli


def main(cli: typer.Typer | None = None) -> None:
    escape_what_cannot_be_encoded()
    try:
        (cli or build(sys.argv[1:]))(prog_name="szboard")
    except (Refused, Failure) as error:
        tell(error)
        sys.exit(1)
    except OSError as error:
        tell(f"{os.fsdecode(error.filename)}: {error.strerror}" if error.filename else error)
        sys.exit(1)
