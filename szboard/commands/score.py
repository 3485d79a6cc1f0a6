"""`szboard score`: a report, its rows, or another scorer's output."""

from typing import Annotated, Literal

import typer

from scoring.core.report import Report, Row, ranking_value
from scoring.core.rules import Rules, ranking_metric
from scoring.display.arithmetic import arithmetic
from scoring.display.measure_text import UNDEFINED, figure, ranking_name
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.task import task_ranked_by
from szboard.commands.help_text import examples
from szboard.commands.inputs import (
    Channels,
    HypothesisPath,
    IgnoreUnknown,
    Reader,
    ReferencePath,
    Split,
    Targets,
    Threshold,
    shared_options,
    tell_notices,
)
from szboard.terminal import AsJson, say, say_json, say_table, tell

commands = typer.Typer()

PeerFormat = Annotated[
    Literal["nedc", "szcore"] | None,
    typer.Option("--format", help="Print the lines of NEDC's summary.txt, or szcore-evaluation's JSON."),
]
By = Annotated[
    Literal["patient", "recording", "seizure", "type"] | None,
    typer.Option(
        "--by", help="Print one row per patient, recording, seizure or seizure type, instead of the totals."
    ),
]
# What fits a terminal, of the ranking's metric.
_SHOWN = ("sensitivity", "precision", "f1", "fa_per_24h")
_SHARES = ("covered", "sensitivity")


@commands.command(
    epilog=examples(
        "szboard score reference.txt detections.txt",
        "szboard score reference.txt detections.txt --by patient --csv",
    )
)
@shared_options
def score(
    reference: ReferencePath,
    hypothesis: HypothesisPath,
    as_json: AsJson = False,
    by: By = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the rows of --by as CSV.")] = False,
    format: PeerFormat = None,
    channels: Channels = None,
    threshold: Threshold = None,
    ignore_unknown: IgnoreUnknown = False,
    split: Split = None,
    target: Targets = None,
    *,
    reader: Reader,
    rules: Rules,
) -> None:
    """Score detections against annotations, on every metric."""
    reader = reader.under(rules, target)
    if format:
        reader.require(reader.task.explainer.timelines, "--format")
    if format == "nedc" and as_json:
        raise typer.BadParameter("nedc is text, so leave out --json", param_hint="--format")
    if format and by:
        raise typer.BadParameter("it has no rows, so leave out --by", param_hint="--format")
    if as_csv and (as_json or not by):
        raise typer.BadParameter("give it with --by, and without --json", param_hint="--csv")
    scorer = reader.scorer(reference, rules, channels=channels, ignore_unknown=ignore_unknown, split=split)
    found = scorer.read(hypothesis)
    if by:
        rows = scorer.table(found, by, threshold)
        if as_json:
            say_json(rows)
        elif not rows:
            tell("There are no rows, since the reference holds no seizures.")
        elif as_csv:
            _say_csv(rows)
        else:
            _say_rows(rows, rules.ranking)
        tell_notices(rows.notices)
        return
    report = scorer.report(found, threshold)
    if format:
        _say_as_peer(format, scorer.reference, found, rules, threshold)
    elif as_json:
        say_json(report)
    else:
        for warning in scorer.reference.warnings:
            say(f"WARNING: {warning}\n")
        say_report(report, rules.ranking)
    tell_notices(report["notices"])


def say_report(report: Report, ranking: str = "neureka", heading: str = "") -> None:
    summary = task_ranked_by(ranking).explainer.summary(report)
    say(f"{heading}{summary.extent}\n")
    say_table(summary.in_a_terminal.header, summary.in_a_terminal.rows)
    say()
    for headline in dict.fromkeys((*summary.headlines, *report.get("terms", ()), ranking)):
        result = f"{ranking_name(headline)}: {figure(ranking_value(report, headline), headline)}"
        steps = arithmetic(report, ranking) if headline == ranking else []
        say(f"{result} = {steps[0]}" if steps else result)
        for step in steps[1:]:
            say(f"{' ' * len(result)} = {step}")
    for note in (*summary.notes, f"Signature: {report['signature']}"):
        say(note)


def _say_csv(rows: list[Row]) -> None:
    from scoring.files.csv_writing import to_csv

    text = to_csv(list(rows[0]), (list(row.values()) for row in rows), quotes_all_text=False)
    say("\n".join(text.splitlines()))


def _say_rows(rows: list[Row], ranking: str) -> None:
    chosen = [f"{ranking_metric(ranking)}.{name}" for name in _SHOWN]
    shown = [key for key in rows[0] if key in chosen or not ("." in key or key in ("neureka", "channels"))]
    cells = [[_cell(row[key], key, ranking) for key in shown] for row in rows]
    say_table(shown, cells, left=[at for at, key in enumerate(shown) if isinstance(rows[0][key], str | bool)])
    if len(shown) < len(rows[0]):
        tell("Add --csv or --json for every measure.")


def _cell(value: object, key: str, ranking: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return UNDEFINED if value is None else str(value)
    if key == "score" or "." in key:
        return figure(value, ranking if key == "score" else key)
    return figure(value, "sensitivity" if key in _SHARES else "")


def _say_as_peer(
    format: str, reference: Reference, hypothesis: Hypothesis, rules: Rules, threshold: float | None
) -> None:
    if format == "nedc":
        from scoring.events.explaining.nedc_summary import nedc_summary

        say(nedc_summary(reference, hypothesis, rules, threshold))
    else:
        from scoring.events.explaining.szcore_results import szcore_results

        say_json(szcore_results(reference, hypothesis, rules, threshold))
