"""Commands that explain scores: one hypothesis in depth, or several side by side."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import scoring
from scoring.api import input_notices
from scoring.report import evaluate, ranking_value
from szboard.commands.inputs import (
    Channels,
    HypothesisPath,
    IgnoreUnknown,
    LabelOptions,
    LimitOptions,
    ReferencePath,
    RuleOptions,
    Threshold,
    reader_from,
    rules_from,
    tell_notices,
)
from szboard.commands.outputs import refuse_overwriting
from szboard.terminal import AsJson, Failure, progress, say, say_json, say_table, tell

if TYPE_CHECKING:
    from scoring.analysis.presentation import Section, Table

commands = typer.Typer()

_TEXT_WIDTH = 100


@commands.command()
def report(
    reference: ReferencePath,
    hypothesis: HypothesisPath,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The page to write: report.html, unless --json."),
    ] = None,
    timelines: Annotated[
        int, typer.Option(min=0, metavar="N", help="Draw this many of the worst recordings.")
    ] = 10,
    signals: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Draw the EEG of misses, false alarms and hits, from these EDFs."),
    ] = None,
    pages: Annotated[
        int,
        typer.Option(
            min=1,
            metavar="N",
            help="With --signals: this many misses and false alarms, and half as many hits.",
        ),
    ] = 4,
    as_json: AsJson = False,
    channels: Channels = None,
    threshold: Threshold = None,
    ignore_unknown: IgnoreUnknown = False,
    label: LabelOptions = None,
    rule: RuleOptions = None,
    limit: LimitOptions = None,
) -> None:
    """Explain a score in one HTML file: curves, patients, latency and timelines."""
    from scoring.analysis.overview import analyse
    from scoring.analysis.timelines import recording_timeline
    from scoring.charts.document import report_html
    from scoring.charts.eeg import EegPage

    reader, rules = reader_from(label, limit), rules_from(rule)
    output = output or (None if as_json else Path("report.html"))
    if signals and not output:
        raise typer.BadParameter(
            "the EEG is drawn on the page, so give -o with --json", param_hint="--signals"
        )
    refuse_overwriting([output], [reference, hypothesis, signals])
    truth, found = reader.reference(reference), reader.hypothesis(hypothesis)
    scores = scoring.score(
        truth, found, channels=channels, threshold=threshold, rules=rules, ignore_unknown=ignore_unknown
    )
    analysis = analyse(truth, found, rules, channels=channels, threshold=threshold)
    eeg_pages: list[EegPage] = []
    if signals:
        from scoring.analysis.outcomes import match
        from scoring.detections import place
        from signals.pages import report_pages

        outcomes = match(truth.timeline, place(found, truth.recordings).at(threshold).timeline, rules)
        eeg_pages, passed_over = report_pages(signals, truth.recordings, outcomes, pages)
        scores["notices"] += passed_over
    if output:
        with progress("Drawing") as advance:
            worst = (
                recording_timeline(truth, found, each.name, rules, threshold=threshold)
                for each in analysis.recordings[:timelines]
            )
            page = report_html(
                scores,
                analysis,
                [timeline for timeline in worst if timeline],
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


@commands.command()
def compare(
    reference: ReferencePath,
    hypotheses: Annotated[
        list[Path], typer.Argument(metavar="HYP1 HYP2 ...", help="Two or more sets of detections.")
    ],
    details: Annotated[
        bool, typer.Option("--details", help="Also print every patient, normality and correlations.")
    ] = False,
    as_json: AsJson = False,
    channels: Channels = None,
    threshold: Threshold = None,
    ignore_unknown: IgnoreUnknown = False,
    label: LabelOptions = None,
    rule: RuleOptions = None,
    limit: LimitOptions = None,
) -> None:
    """Rank several sets of detections, and test whether the best really won."""
    from scoring.analysis.comparison import head_to_head, metric_agreement
    from scoring.analysis.presentation import agreement_sections, head_to_head_sections
    from scoring.analysis.presentation.comparisons import standings_table
    from scoring.analysis.uncertainty import board_ranks, board_uncertainty

    if len(hypotheses) < 2:
        raise typer.BadParameter("give at least two to compare", param_hint="HYP")
    reader, rules = reader_from(label, limit), rules_from(rule)
    truth, entries = reader.reference(reference), []
    for name, path in zip(_names(hypotheses), hypotheses, strict=True):
        try:
            found = reader.hypothesis_for(
                truth, path, channels=channels, threshold=threshold, ignore_unknown=ignore_unknown
            )
        except scoring.Refused as refusal:
            raise Failure(f"Cannot score {path}.\n{refusal}") from None
        scored = evaluate(truth, found, rules, channels=channels, threshold=threshold)
        scored.report["notices"] += input_notices(truth, found)
        tell_notices([f"{name}: {notice}" for notice in scored.report["notices"]])
        entries.append((name, scored))
    ranks = board_ranks([ranking_value(scored.report, rules.ranking) for _, scored in entries], rules.ranking)
    board = sorted(zip(ranks, entries, strict=True), key=lambda placed: placed[0])
    names, tallies = [name for _, (name, _) in board], [scored.tally for _, (_, scored) in board]
    uncertainty, agreement = board_uncertainty(tallies, rules), metric_agreement(tallies, rules)
    duels = [head_to_head(tallies[0], tally, rules) for tally in tallies[1:]]
    if as_json:
        rows = [
            {
                "name": name,
                "rank": rank,
                "score": ranking_value(scored.report, rules.ranking),
                "uncertainty": asdict(uncertainty[at]) if uncertainty else None,
                "against_leader": asdict(duels[at - 1]) if at else None,
                "report": scored.report,
            }
            for at, (rank, (name, scored)) in enumerate(board)
        ]
        say_json({"ranking": rules.ranking, "entries": rows, "agreement": asdict(agreement)})
        return
    _say_table(standings_table(names, agreement, uncertainty))
    for name, duel in list(zip(names[1:], duels, strict=True))[: None if details else 1]:
        _say_sections(head_to_head_sections(duel, (names[0], name)), details, f"{names[0]} against {name}: ")
    _say_sections(agreement_sections(agreement, names)[: None if details else 1], details)


def _names(paths: Sequence[Path]) -> list[str]:
    """File names where they tell the entries apart, else the paths as typed."""
    names = [path.resolve().name for path in paths]
    return names if len(set(names)) == len(names) else [str(path) for path in paths]


def _say_sections(sections: Sequence["Section"], details: bool, prefix: str = "") -> None:
    from textwrap import fill

    for section in sections:
        say(f"\n== {prefix}{section.title.lower() if prefix else section.title} ==")
        say(fill(section.text, _TEXT_WIDTH, break_on_hyphens=False))
        for table in section.tables:
            if details or not (table.folded or section.id == "patients"):
                say(f"\n{table.caption}")
                _say_table(table)


def _say_table(table: "Table") -> None:
    say_table(table.header, table.rows, left=range(table.text_columns))
