"""Commands on local files, which need no server."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

import scoring
from scoring import checking
from scoring.annotations import Recordings, Reference
from scoring.display import METRIC_NAMES, figure, ranking_name
from scoring.problems import counted
from scoring.report import Report, ranking_value
from szboard.commands.connection import Url, connected
from szboard.commands.inputs import (
    Channels,
    HypothesisPath,
    IgnoreUnknown,
    LabelOptions,
    LimitOptions,
    Reader,
    ReferencePath,
    RuleOptions,
    Threshold,
    reader_from,
    rules_from,
    tell_notices,
)
from szboard.terminal import AsJson, Failure, say, say_json, say_table, tell

commands = typer.Typer()

AnyFile = Annotated[Path, typer.Argument(metavar="FILE", help="A file, folder, archive or list file.")]
RecordingList = Annotated[
    Path | None,
    typer.Option("--recordings", metavar="LIST", help="A challenge's recording list, or a reference."),
]

_COLUMNS = {
    "tp": "hits",
    "fn": "misses",
    "fp": "false alarms",
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "precision": "precision",
    "f1": "F1",
    "fa_per_24h": "FA/24 h",
}


@commands.command()
def score(
    reference: ReferencePath,
    hypothesis: HypothesisPath,
    as_json: AsJson = False,
    channels: Channels = None,
    threshold: Threshold = None,
    ignore_unknown: IgnoreUnknown = False,
    label: LabelOptions = None,
    rule: RuleOptions = None,
    limit: LimitOptions = None,
) -> None:
    """Score detections against annotations, on every metric."""
    reader, rules = reader_from(label, limit), rules_from(rule)
    report = scoring.score(
        reader.reference(reference),
        reader.hypothesis(hypothesis),
        channels=channels,
        threshold=threshold,
        rules=rules,
        ignore_unknown=ignore_unknown,
    )
    if as_json:
        say_json(report)
    else:
        say_report(report, rules.ranking)
    tell_notices(report["notices"])


@commands.command()
def check(
    file: AnyFile,
    recordings: RecordingList = None,
    challenge: Annotated[
        str | None,
        typer.Option("--challenge", "-c", help="Fetch this challenge's recording list. The file stays here."),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
    channels: Channels = None,
    threshold: Threshold = None,
    label: LabelOptions = None,
    limit: LimitOptions = None,
) -> None:
    """Check detections before you submit them. No labels are needed."""
    reader = reader_from(label, limit)
    if challenge:
        from scoring.formats.readers.recording_list import splits_from_items

        with connected(url) as client:
            splits = splits_from_items(client.recordings(challenge))
            reader = replace(reader, labels=client.challenge(challenge)["labels"] | reader.labels)
    else:
        splits = _splits(recordings, reader)
    receipt = checking.check(reader.hypothesis(file), splits, channels=channels, threshold=threshold)
    if as_json:
        say_json(receipt)
    else:
        say_receipt(receipt)
    tell_notices(receipt["notices"])
    if not splits:
        tell_notices(["Names and durations were not checked. Add --recordings or --challenge."])


@commands.command()
def convert(
    file: AnyFile,
    output: Annotated[
        Path, typer.Argument(metavar="OUT", help="A new file for neureka; else a new folder, or a .zip.")
    ],
    to: Annotated[
        Literal["neureka", "csv_bi", "szcore"], typer.Option(help="The format to write.")
    ] = "neureka",
    side: Annotated[
        Literal["reference", "hypothesis"] | None,
        typer.Option("--as", help="What FILE is. By default a reference, if that loses nothing."),
    ] = None,
    recordings: RecordingList = None,
    as_json: AsJson = False,
    label: LabelOptions = None,
    limit: LimitOptions = None,
) -> None:
    """Write any annotations as Neureka, .csv_bi or SzCORE."""
    from scoring.formats.writers.conversion import convert_hypothesis, convert_reference, save

    reader = reader_from(label, limit)
    if output.exists() and not (output.is_dir() and to != "neureka" and not any(output.iterdir())):
        raise Failure(f"{output} exists already. Remove it, or choose another name.")
    if side == "reference":
        converted = convert_reference(reader.reference(file), to)
    else:
        hypothesis, splits = reader.hypothesis(file), _splits(recordings, reader)
        own = None if splits else _as_reference(file, reader)
        if own and not side and (hypothesis.confidence == 1).all() and not hypothesis.channels.any():
            side, converted = "reference", convert_reference(own, to)
        else:
            if splits:
                checking.refuse_faults(hypothesis, list(splits.values()))
            converted = convert_hypothesis(hypothesis, {"": own.recordings} if own else splits, to)
    save(converted, output)
    if as_json:
        say_json({"file": str(output), "side": side or "hypothesis", "notices": list(converted.notices)})
    tell(f"Wrote the {side or 'hypothesis'} to {output}.")
    tell_notices(converted.notices)


def _as_reference(file: Path, reader: Reader) -> Reference | None:
    try:
        return reader.reference(file)
    except scoring.Refused:
        return None


def _splits(recordings: Path | None, reader: Reader) -> dict[str, Recordings]:
    from scoring.formats import read_recording_list

    return read_recording_list(recordings, limits=reader.limits, labels=reader.labels) if recordings else {}


def say_receipt(receipt: checking.Receipt) -> None:
    say(f"Format: {receipt['format']}")
    say(f"Rows: {receipt['rows']:,}")
    say(f"Channels: {figure(receipt['channels'], 'channels')}")
    if receipt["splits"]:
        counts = ("recordings", "recordings_with_detections", "rows", "detections")
        rows = [
            [name, *(f"{split[count]:,}" for count in counts)] for name, split in receipt["splits"].items()
        ]
        say()
        say_table(["split", "recordings", "with detections", "rows", "detections"], rows)


def say_report(report: Report, ranking: str = "neureka") -> None:
    say(f"{counted(report['recordings'], 'recording')}, {report['duration'] / 3600:,.2f} h\n")
    rows = [
        [METRIC_NAMES[metric], *(figure(values.get(name), name) for name in _COLUMNS)]
        for metric, values in report["metrics"].items()
    ]
    say_table(["metric", *_COLUMNS.values()], rows)
    say()
    for headline in dict.fromkeys(("atwv.atwv", "szcore_event.mean_f1", "neureka", ranking)):
        say(f"{ranking_name(headline)}: {figure(ranking_value(report, headline), headline)}")
    neureka = report["neureka"]
    say(f"Channels: {figure(neureka['channels'], 'channels')} (penalty {figure(neureka['channel_penalty'])})")
    say(f"Signature: {report['signature']}")
