"""Fetch the files that a challenge offers."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from scoring.core.problems import counted
from szboard.commands.connection import ChallengeName, SubmissionId, Url, chosen_challenge, connected
from szboard.commands.help_text import TAKE_PART, examples
from szboard.commands.inputs import tell_notices
from szboard.commands.outputs import refuse_overwriting
from szboard.progress import progress, stages
from szboard.receiving import Damaged, unpack
from szboard.terminal import AsJson, Failure, say, say_json, say_table, tell

commands = typer.Typer()
Folder = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", help="The folder to save the files in. The default is the challenge's short name."
    ),
]


@commands.command(rich_help_panel=TAKE_PART, epilog=examples("szboard kit -c demo -o my-entry"))
def kit(
    output: Folder = None,
    replace: Annotated[
        bool,
        typer.Option(
            "--replace", help="Also fetch the files that differ from yours. Yours are kept as NAME.old."
        ),
    ] = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Fetch the starter kit and unpack it. Files that you have changed stay as they are."""
    with connected(url) as client, progress("Downloading"):
        slug = chosen_challenge(client, challenge)
        archive = client.starter_kit(slug)
    folder = output or Path(slug)
    try:
        outcomes = unpack(archive, folder, replace=replace)
    except (Damaged, ValueError) as error:
        raise Failure(error) from None
    if as_json:
        say_json(outcomes)
    else:
        _say_fetched(outcomes, folder)
        say(f"Start with {folder / 'README.txt'}")
    _tell_differences(outcomes)


@commands.command(rich_help_panel=TAKE_PART, epilog=examples("szboard download '*.tsv' -o data"))
def download(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            help="The files, folders or patterns to fetch, such as '*.tsv'. The default is every file."
        ),
    ] = None,
    output: Folder = None,
    list_only: Annotated[bool, typer.Option("--list", help="List the files, and fetch nothing.")] = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Fetch the challenge's files, such as training data. Run it again to resume, or to get what is new.

    If a file cannot be fetched, the command fetches the others, names that file, and exits with status 1.
    """
    from szboard.client import Incomplete

    missing: dict[str, str] = {}
    with connected(url) as client:
        slug = chosen_challenge(client, challenge)
        if list_only:
            files = client.downloads(slug, names or ())
            rows = [(file["name"], f"{file['size']:,}") for file in files]
            say_json(files) if as_json else say_table(("file", "bytes"), rows)
            return
        folder = output or Path(slug)
        try:
            with stages() as advance:
                outcomes = client.download(
                    slug, folder, names or (), progress=partial(advance, "Downloading")
                )
        except Incomplete as error:
            outcomes = error.outcomes
            missing = error.missing
    if as_json:
        say_json({**outcomes, **dict.fromkeys(missing, "missing")})
    elif outcomes:
        _say_fetched(outcomes, folder)
    elif not missing:
        say("This challenge offers no files.")
    _tell_differences(outcomes)
    for name, cause in missing.items():
        tell(f"{name}: {cause}")
    if missing:
        raise Failure(f"The download is incomplete: {counted(len(missing), 'file')} could not be fetched.")


@commands.command(rich_help_panel=TAKE_PART)
def download_model(
    submission: SubmissionId,
    file: Annotated[Path, typer.Argument(help="The zip to write.")],
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Fetch the model that the site trained for an entry, where the training data is shared."""
    refuse_overwriting([file], ())
    with connected(url) as client, progress("Downloading"):
        client.save_model(submission, file)
    say_json({"file": str(file)}) if as_json else say(f"Saved {file}.")


def _say_fetched(outcomes: Mapping[str, str], folder: Path) -> None:
    had = sum(outcome in ("kept", "differs") for outcome in outcomes.values())
    already = f" The folder already had {counted(had, 'file')}." if had else ""
    say(f"Fetched {counted(len(outcomes) - had, 'file')} into {folder}.{already}")


def _tell_differences(outcomes: Mapping[str, str]) -> None:
    notices = {
        "replaced": "differed from the site's file, and was replaced. Yours is beside it, with .old added.",
        "differs": "differs from the site's file, and is left as it is. To get both, add --replace.",
    }
    tell_notices(f"{name} {notices[outcome]}" for name, outcome in outcomes.items() if outcome in notices)
