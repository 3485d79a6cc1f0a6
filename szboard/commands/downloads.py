"""Fetch the files that a challenge offers."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from scoring.core.problems import counted
from szboard.commands.connection import ChallengeName, SubmissionId, Url, chosen_challenge, connected
from szboard.commands.help_text import TAKE_PART
from szboard.commands.inputs import tell_notices
from szboard.commands.outputs import refuse_overwriting
from szboard.progress import progress, stages
from szboard.terminal import AsJson, say, say_json, say_table

commands = typer.Typer()


@commands.command(rich_help_panel=TAKE_PART)
def download(
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Files, folders or patterns such as '*.tsv'. The default is all."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The folder. The default is the challenge's name.")
    ] = None,
    list_only: Annotated[bool, typer.Option("--list", help="Show them, and fetch nothing.")] = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Fetch the challenge's files, such as training data. Run it again to resume, or to get what is new."""
    with connected(url) as client:
        slug = chosen_challenge(client, challenge)
        if list_only:
            files = client.downloads(slug, names or ())
            rows = [(file["name"], f"{file['size']:,}") for file in files]
            say_json(files) if as_json else say_table(("file", "bytes"), rows)
            return
        folder = output or Path(slug)
        with stages() as advance:
            outcomes = client.download(
                slug, folder, names or (), progress=lambda done, total: advance("Downloading", done, total)
            )
    kept = Counter(outcomes.values())["kept"]
    if as_json:
        say_json(outcomes)
    elif outcomes:
        say(f"Fetched {counted(len(outcomes) - kept, 'file')} into {folder}, which had {kept:,} already.")
    else:
        say("This challenge offers no files.")
    tell_notices(
        f"{name} differed from the site's. Yours is beside it, with .old added."
        for name, outcome in outcomes.items()
        if outcome == "replaced"
    )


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
