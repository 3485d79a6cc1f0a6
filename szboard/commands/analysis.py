"""Commands that explain scores: one hypothesis in depth, or several side by side."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from scoring.core.rules import Rules
from szboard.commands.comparing import compare
from szboard.commands.detectors import Draw, Unit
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
from szboard.commands.outputs import refuse_overwriting
from szboard.progress import progress
from szboard.terminal import AsJson, say_json, tell

commands = typer.Typer()


@commands.command(epilog=examples("szboard report reference.txt detections.txt -o report.html"))
@shared_options
def report(
    reference: ReferencePath,
    hypothesis: HypothesisPath,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The HTML file to write. The default is report.html, or no file with --json.",
        ),
    ] = None,
    timelines: Annotated[
        int, typer.Option(min=0, metavar="N", help="Draw this many of the worst recordings.")
    ] = 10,
    signals: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The folder with the EEG. The report then draws the EEG of misses, false alarms and hits.",
        ),
    ] = None,
    pages: Annotated[
        int,
        typer.Option(
            min=1,
            metavar="N",
            help="With --signals, draw this many misses and false alarms, and half as many hits.",
        ),
    ] = 4,
    draw: Draw = None,
    unit: Unit = None,
    as_json: AsJson = False,
    channels: Channels = None,
    threshold: Threshold = None,
    ignore_unknown: IgnoreUnknown = False,
    split: Split = None,
    target: Targets = None,
    *,
    reader: Reader,
    rules: Rules,
) -> None:
    """Explain a score in one HTML file: curves, patients, latency and timelines."""
    reader = reader.under(rules, target)
    explainer = reader.task.explainer
    if signals:
        reader.require(explainer.timelines, "--signals")
    output = output or (None if as_json else Path("report.html"))
    if signals and not output:
        raise typer.BadParameter(
            "the EEG is drawn on the page, so give -o with --json", param_hint="--signals"
        )
    refuse_overwriting([output], [reference, hypothesis, signals, reader.recordings_path])
    scorer = reader.scorer(reference, rules, channels=channels, ignore_unknown=ignore_unknown, split=split)
    truth, found = scorer.reference, scorer.read(hypothesis)
    # The analysis makes a row of each value of a series.
    if len(found) > reader.limits.rows:
        raise reader.limits.refusal("rows", str(hypothesis))
    scores = scorer.report(found, threshold)
    analysis = explainer.analyse(truth, found, rules, channels=channels, threshold=threshold)
    eeg_pages: list[Any] = []
    if signals:
        from scoring.events.analysis.hits_and_misses import match
        from scoring.events.model.confidences import confidences_of
        from signals.pages import report_pages

        detections = confidences_of(found, truth.recordings).at(threshold)
        outcomes = match(truth.timeline, detections.timeline, rules)
        eeg_pages, passed_over = report_pages(
            signals, truth.recordings, outcomes, pages, channels=draw, unit=unit
        )
        scores["notices"] += passed_over
    if output:
        worst = []
        if part := explainer.timelines:
            for each in part.worst_first(analysis)[:timelines]:
                worst.append(part.timeline_of(truth, found, each.name, rules, threshold=analysis.threshold))
        with progress("Drawing") as advance:
            page = explainer.document(
                scores,
                analysis,
                warnings=truth.warnings,
                timelines=worst,
                reference_name=reference.resolve().name,
                hypothesis_name=hypothesis.resolve().name,
                eeg_pages=eeg_pages,
                on_progress=advance,
            )
        output.write_text(page, encoding="utf-8", errors="replace")
        tell(f"Wrote the report to {output}.")
    if as_json:
        say_json({"report": scores, "analysis": asdict(analysis)})
    tell_notices(scores["notices"])


commands.command(epilog=examples("szboard compare reference.txt cnn.txt svm.txt -o results"))(compare)
