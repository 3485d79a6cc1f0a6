"""Run a detector package as a site would."""

import typer

commands = typer.Typer()
