"""The command's version, and the examples in its help."""

import shlex
import tomllib

import typer

from szboard import cli
from tests.scoring.cases import ROOT

MAIN_COMMANDS = {
    *(
        "score",
        "check",
        "report",
        "compare",
        "train",
        "detect",
        "run",
        "login",
        "kit",
        "submit",
        "submission",
    ),
    *("leaderboard", "team create", "challenge show", "challenge create", "reference push", "news post"),
    *("freeze", "publish", "verify", "serve"),
}


def every_command(command, path=()):
    yield path, command
    for name, each in getattr(command, "commands", {}).items():
        yield from every_command(each, (*path, name))


def test_the_version_is_the_packages(command):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]

    assert command(None, "--version") == (f"szboard {version}\n", "")


def test_each_example_parses_and_fits_one_line_of_the_help(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    commands = dict(every_command(typer.main.get_command(cli.build())))
    with_examples = {path: each for path, each in commands.items() if each.epilog}
    assert {" ".join(path) for path in with_examples} >= MAIN_COMMANDS

    for path, command in with_examples.items():
        command.get_help(typer.Context(command))
        shown = [line.strip() for line in capsys.readouterr().out.splitlines()]
        for example in map(str.strip, command.epilog.splitlines()[1:]):
            program, *words = shlex.split(example)
            named = max((each for each in commands if tuple(words[: len(each)]) == each), key=len)
            assert example in shown and program == "szboard" and named[: len(path)] == path
            commands[named].make_context("szboard", words[len(named) :])
