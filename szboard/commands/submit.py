"""`szboard submit`: an upload, and what became of it."""

from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from scoring.files.options import ReadingOptions
from szboard.commands.cards import Authors, Citation, Description, License, Repository, TrainedOn, card_of
from szboard.commands.connection import ChallengeName, Url, chosen_challenge, connected
from szboard.commands.detectors import Seed, SetOptions, untrained
from szboard.commands.help_text import TAKE_PART, examples
from szboard.commands.inputs import Channels, Threshold, for_the_site, shared_options, tell_notices
from szboard.commands.news import tell_latest_news
from szboard.commands.overview import tries_left
from szboard.commands.runs import follow_run
from szboard.commands.submission_text import say_submission
from szboard.progress import progress
from szboard.terminal import AsJson, Failure, Yes, can_ask, confirm, say_json, tell

commands = typer.Typer()


@commands.command(
    rich_help_panel=TAKE_PART,
    epilog=examples(
        "szboard submit detections.txt --wait",
        'szboard submit detections.txt --name "CNN, 4 channels" --channels 4',
        "szboard submit stream-detector --wait -c demo",
    ),
)
@shared_options
def submit(
    file: Annotated[
        Path | None,
        typer.Argument(
            help="Detections (a file, folder, archive or list file), or a detector (a folder, zip or YAML)."
        ),
    ] = None,
    *,
    reading: ReadingOptions,
    train: Annotated[
        str | None,
        typer.Option(
            metavar="DETECTOR",
            help="Instead of sending a file, have the site train one of szboard's detectors, such as svm.",
        ),
    ] = None,
    settings: SetOptions = None,
    seed: Seed = 0,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the score and the rank.")] = False,
    name: Annotated[str | None, typer.Option(help="The entry's name on the board.")] = None,
    baseline: Annotated[
        bool,
        typer.Option(
            "--baseline",
            help="For organizers: send a baseline, which is shown under --name and never ranked.",
        ),
    ] = False,
    channels: Channels = None,
    threshold: Threshold = None,
    description: Description = None,
    authors: Authors = None,
    license: License = None,
    repository: Repository = None,
    citation: Citation = None,
    trained_on: TrainedOn = None,
    yes: Yes = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Upload detections or a detector. Sending the same file again is safe, and costs no quota."""
    from szboard.client import ClientError

    if bool(file) == bool(train) or (file and (settings or seed)):
        raise typer.BadParameter("give a FILE, or --train DETECTOR, which may have --set and --seed")
    with connected(url) as client, ExitStack() as stack:
        slug = chosen_challenge(client, challenge)
        file = file or stack.enter_context(untrained(str(train), settings, seed, client.runtime(slug)))
        submitting = partial(
            client.submit,
            slug,
            file,
            name=name or train,
            channels=channels,
            threshold=threshold,
            baseline=baseline,
            card=card_of(description, authors, license, repository, citation, trained_on),
            **for_the_site(reading),
        )
        try:
            with progress("Uploading") as advance:
                sent = submitting(progress=advance, allow_empty=not can_ask(yes))
        except ClientError as error:
            if not error.is_about("allow_empty"):
                raise
            confirm(f"{error.problems[0]['message']} Send it all the same, and spend an upload?", yes)
            sent = submitting()
        tell(f"Accepted: {client.url}/submissions/{sent['id']}")
        if sent.get("repeated"):
            tell("You had sent this file before, so this is the earlier entry, and no upload was used.")
        if wait and sent.get("run"):
            sent = follow_run(client, sent["id"])
        elif wait:
            with progress("Scoring"):
                sent = client.wait(sent["id"])
        say_json(sent) if as_json else say_submission(sent)
        tell_notices(sent["notices"])
        if sent.get("post_challenge"):
            # The upload is stored, so nothing that goes wrong here may look as if it were not.
            with suppress(ClientError):
                tell(tries_left(client.team(slug)["quota"]))
        if sent["status"] != "failed":
            tell_latest_news(client, slug)
    if sent["status"] == "failed":
        run = sent.get("run")
        is_ours = not run or run["state"] in ("failed", "done")
        raise Failure(f"{sent['error']} Send the file again to retry." if is_ours else sent["error"])
