"""The `szboard` command. Commands import what they need when they run, so that scoring starts at once."""

import os
import sys

import typer

from scoring.problems import Refused
from szboard.commands import (
    admin,
    analysis,
    detectors,
    files,
    monitor,
    organizer,
    participant,
    postprocessing,
    runs,
    site,
    verify,
)
from szboard.terminal import Failure, tell

cli = typer.Typer(
    help="Score EEG seizure detections, and run or enter a challenge.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
ON_FILES = (files, analysis, postprocessing, verify)
ON_EEG = (detectors, monitor, runs)
ON_A_SITE = (participant, organizer, site, admin)
for group in (*ON_FILES, *ON_EEG, *ON_A_SITE):
    cli.add_typer(group.commands)


def main() -> None:
    try:
        cli(prog_name="szboard")
    except (Refused, Failure) as error:
        tell(error)
        sys.exit(1)
    except OSError as error:
        tell(f"{os.fsdecode(error.filename)}: {error.strerror}" if error.filename else error)
        sys.exit(1)
