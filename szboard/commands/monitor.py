"""Replay a recording through a detector."""

import typer

commands = typer.Typer()
