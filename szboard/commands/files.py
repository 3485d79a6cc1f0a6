"""Commands that check and convert local files, which need no server."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, cast

import typer

import scoring
from scoring.core.report import Receipt
from scoring.core.rules import Rules
from scoring.display.measure_text import figure
from scoring.events.checking import uploads
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.task import PublicList
from szboard.commands.connection import Url, connected
from szboard.commands.help_text import examples
from szboard.commands.inputs import (
    Channels,
    Reader,
    Targets,
    Threshold,
    shared_options,
    tell_notices,
)
from szboard.terminal import AsJson, Failure, say, say_json, say_table, tell

commands = typer.Typer()

AnyFile = Annotated[Path, typer.Argument(metavar="FILE", help="A file, folder, archive or list file.")]


@commands.command(
    epilog=examples(
        "szboard check detections.txt -c demo", "szboard check detections.txt --recordings recordings.csv"
    )
)
@shared_options
def check(
    file: AnyFile,
    challenge: Annotated[
        str | None,
        typer.Option(
            "--challenge",
            "-c",
            help="Check against this challenge's list of recordings. Your file is not uploaded.",
        ),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
    channels: Channels = None,
    threshold: Threshold = None,
    target: Targets = None,
    *,
    reader: Reader,
    rules: Rules,
) -> None:
    """Check detections before you submit them. No labels are needed."""
    most_channels = None
    if challenge:
        with connected(url) as client:
            listed, details = client.recording_list(challenge), client.challenge(challenge)
        rules = Rules(**cast("dict[str, Any]", details)["rules"])
        most_channels = details.get("max_channels")
        labels = {**details["labels"], **reader.given.labels}
        reader = replace(reader.under(rules), given=replace(reader.given, labels=labels))
        published = PublicList(listed["items"], listed.get("asked", {}))
        splits = reader.task.read_listings(published, reader.limits, reader.given)
    else:
        reader = reader.under(rules, target)
        splits = reader.splits
        tell_notices(reader.notices)
    if (sets := reader.task.further_sets) and (named := sets.among(splits)):
        reader = replace(reader, given=replace(reader.given, sets=named))
    found = reader.hypothesis(file, splits.values())
    receipt = reader.task.check(found, splits, rules, channels=channels, threshold=threshold)
    used = max(receipt.get("most_channels", 0), channels or 0)
    if most_channels and "most_channels" in receipt and used > most_channels:
        raise Failure(
            f"{file} uses {used} channels, and this challenge allows at most {most_channels}. The row with "
            "the most channels decides. If your rows give no count, declare it with --channels."
        )
    if as_json:
        say_json(receipt)
    else:
        say_receipt(receipt)
    tell_notices(receipt["notices"])
    if not splits:
        tell_notices([f"{reader.task.explainer.checked} were not checked. Add --recordings or --challenge."])


@commands.command(epilog=examples("szboard convert detections.xlsx detections.txt"))
@shared_options
def convert(
    file: AnyFile,
    output: Annotated[
        Path,
        typer.Argument(
            metavar="OUT",
            help="A new file for the formats neureka and table. For the others, a new folder or a .zip.",
        ),
    ],
    to: Annotated[
        Literal["neureka", "table", "csv_bi", "szcore"], typer.Option(help="The format to write.")
    ] = "neureka",
    side: Annotated[
        Literal["reference", "hypothesis"] | None,
        typer.Option(
            "--as",
            help="Whether FILE is a reference or a hypothesis. By default it is read as a reference, if "
            "that loses nothing.",
        ),
    ] = None,
    as_json: AsJson = False,
    threshold: Threshold = None,
    *,
    reader: Reader,
) -> None:
    """Write any annotations as Neureka, a table, .csv_bi or SzCORE."""
    from scoring.events.writing.conversion import convert_hypothesis, convert_reference, save

    if output.exists() and not (output.is_dir() and to in ("csv_bi", "szcore") and not any(output.iterdir())):
        raise Failure(f"{output} exists already. Remove it, or choose another name.")
    read: Reference | Hypothesis = (
        reader.reference(file) if side == "reference" else reader.hypothesis(file, reader.splits.values())
    )
    splits, notices = reader.splits, []
    if isinstance(read, Hypothesis) and (own := _as_reference(file, reader)):
        loses_nothing = (read.confidence == 1).all() and not read.channels.any() and threshold is None
        if not splits:
            read, splits = own if loses_nothing and not side else read, {"": own.recordings}
        elif loses_nothing and not side:
            notices.append("To make a reference of these rows and the listed recordings, add --as reference.")
    unused = list(read.unused)
    if isinstance(read, Reference):
        side, converted = "reference", convert_reference(read, to)
        notices += read.warnings
        if threshold is not None:
            unused.append("--threshold")
    else:
        if reader.splits:
            uploads.refuse_faults(read, list(splits.values()), threshold=threshold or 0)
            if to in ("neureka", "table"):
                notices.append(
                    f"--recordings only served to check the rows: {to} detections hold no durations."
                )
        side, converted = "hypothesis", convert_hypothesis(read, splits, to, threshold=threshold)
    notices = [*converted.notices, *notices, *(f"{option} had no effect on this file." for option in unused)]
    save(converted, output)
    if as_json:
        say_json({"file": str(output), "side": side, "notices": notices})
    tell(f"Wrote the {side} to {output}.")
    tell_notices(notices)


def _as_reference(file: Path, reader: Reader) -> Reference | None:
    try:
        reference: Reference = reader.reference(file)
    except scoring.Refused:
        return None
    return reference


def say_receipt(receipt: Receipt) -> None:
    say(f"Format: {receipt['format']}")
    if not receipt["format"].startswith("detector package"):
        say(f"Rows: {receipt['rows']:,}")
    if receipt["channels"] is not None:
        say(f"Channels: {figure(receipt['channels'], 'channels')}")
    if receipt["splits"]:
        counts = ("recordings", "recordings_with_detections", "rows", "detections")
        rows = [
            [name, *(f"{split[count]:,}" for count in counts)] for name, split in receipt["splits"].items()
        ]
        say()
        say_table(["split", "recordings", "with detections", "rows", "detections"], rows)
