"""Train and run reference detectors."""

import typer

commands = typer.Typer()
