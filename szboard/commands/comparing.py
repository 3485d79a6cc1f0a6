"""`szboard compare`: hypotheses side by side, and annotators against each other."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scoring.core.formula_faults import formula_warnings
from scoring.core.problems import Refused
from scoring.core.report import Scored, ranking_value
from scoring.core.rules import Rules
from scoring.core.upload_settings import MOST_CHANNELS
from scoring.events.model.annotations import Reference
from scoring.events.reading.annotator_choice import CONSENSUS
from szboard.commands.inputs import (
    Channels,
    IgnoreUnknown,
    Reader,
    ReferencePath,
    Split,
    Targets,
    Threshold,
    shared_options,
    tell_notices,
)
from szboard.terminal import AsJson, Failure, say, say_json, say_table

if TYPE_CHECKING:
    from scoring.display.sections import Section

_TEXT_WIDTH = 100


@dataclass
class _Findings:
    """The same for scripts and for people."""

    as_json: dict[str, Any]
    sections: list["Section"] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@shared_options
def compare(
    reference: ReferencePath,
    hypotheses: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[HYP1 HYP2 ...]", help="Sets of detections. Without any, REF's annotators are compared."
        ),
    ] = None,
    as_annotators: Annotated[
        bool,
        typer.Option(
            "--as-annotators", help="Every file is one annotator's reference of the same recordings."
        ),
    ] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Also print every patient, normality and correlations.")
    ] = False,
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
    """Rank several sets of detections and test whether the best really won, or compare annotators."""
    reader, paths, annotators = reader.under(rules, target), hypotheses or [], {}
    has_annotators = "annotator" in reader.task.options
    if as_annotators:
        reader.require(has_annotators, "--as-annotators")
        paths, annotators = [], _one_each([reference, *paths], reader)
    elif has_annotators and (len(paths) < 2 or reader.options.annotator):
        annotators = reader.annotators(reference)
    if len(paths) < 2 and len(annotators) < 2:
        message = "give at least two to compare, or a reference with several annotators"
        raise typer.BadParameter(message, param_hint="HYP")

    findings = _Findings({"ranking": rules.ranking})
    if paths:
        truth, entries = reader.reference(reference, split), []
        findings.warnings += truth.warnings
        for name, path in zip(_names(paths), paths, strict=True):
            try:
                found = reader.hypothesis_for(truth, path, ignore_unknown=ignore_unknown)
                scored = reader.task.score(
                    truth, found, rules, channels=channels, threshold=threshold, ignore_unknown=ignore_unknown
                )
            except Refused as refusal:
                raise Failure(f"Cannot score {path}.\n{refusal}") from None
            tell_notices(
                [f"{name}: {each}" for each in scored.report["notices"] if each not in truth.warnings]
            )
            entries.append((name, scored))
        _add_entries(findings, entries, rules, details)
    if len(annotators) > 1:
        _add_annotators(findings, annotators, rules, reader.options.annotator, channels)
    if as_json:
        say_json(findings.as_json)
    else:
        _say(findings, details)
    tell_notices([*findings.warnings, *formula_warnings(rules)])


def _add_entries(
    findings: _Findings, entries: list[tuple[str, Scored[Any]]], rules: Rules, details: bool
) -> None:
    from scoring.display.comparisons import agreement_sections, head_to_head_sections, standings_table
    from scoring.display.sections import Section
    from scoring.statistics.comparison import head_to_head, metric_agreement
    from scoring.statistics.uncertainty import board_uncertainty, places, standing

    ranks = places([standing(scored.tally, rules) for _, scored in entries])
    board = sorted(zip(ranks, entries, strict=True), key=lambda placed: placed[0])
    names, tallies = [name for _, (name, _) in board], [scored.tally for _, (_, scored) in board]
    uncertainty, agreement = board_uncertainty(tallies, rules), metric_agreement(tallies, rules)
    duels = [head_to_head(tallies[0], tally, rules) for tally in tallies[1:]]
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
    findings.as_json |= {"entries": rows, "agreement": asdict(agreement)}
    shown = slice(None if details else 1)
    findings.sections.append(Section("standings", "", "", [standings_table(names, agreement, uncertainty)]))
    for name, duel in list(zip(names[1:], duels, strict=True))[shown]:
        findings.sections += [
            section._replace(title=f"{names[0]} against {name}: {section.title.lower()}")
            for section in head_to_head_sections(duel, (names[0], name))
        ]
    if duels:
        findings.sections += agreement_sections(agreement, names)[shown]


def _add_annotators(
    findings: _Findings,
    annotators: dict[str, Reference],
    rules: Rules,
    chosen: str | None,
    channels: int | None,
) -> None:
    from scoring.events.analysis.annotator_agreement import annotator_agreement
    from scoring.events.explaining.annotator_agreement import annotator_sections

    if channels is not None and not 1 <= channels <= MOST_CHANNELS:
        raise typer.BadParameter(f"give a count from 1 to {MOST_CHANNELS:,}", param_hint="--channels")
    how = (chosen or "").strip().casefold()
    result = annotator_agreement(
        annotators, rules, how=how if how in CONSENSUS else "majority", channels=channels
    )
    findings.as_json["annotators"] = asdict(result)
    findings.sections += annotator_sections(result)
    for name, each in annotators.items():
        findings.warnings += [f"{name}: {warning}" for warning in each.warnings]
        tell_notices([f"{name}: {notice}" for notice in each.notices])


def _one_each(paths: Sequence[Path], reader: Reader) -> dict[str, Reference]:
    annotators = {name: reader.reference(path) for name, path in zip(_names(paths), paths, strict=True)}
    lengths = {
        name: set(zip(each.recordings.index, each.recordings.duration.tolist(), strict=True))
        for name, each in annotators.items()
    }
    first = next(iter(lengths))
    for name, own in lengths.items():
        if differing := own ^ lengths[first]:
            raise Failure(
                f"{first} and {name} must cover the same recordings with the same durations, but differ in "
                f"{min(differing)[0]}. --recordings gives both one list."
            )
    return annotators


def _names(paths: Sequence[Path]) -> list[str]:
    """File names where they tell the entries apart, else the paths as typed."""
    names = [path.resolve().name for path in paths]
    return names if len(set(names)) == len(names) else [str(path) for path in paths]


def _say(findings: _Findings, details: bool) -> None:
    for warning in findings.warnings:
        say(f"WARNING: {warning}\n")
    for at, section in enumerate(findings.sections):
        if section.title:
            gap = "\n" if at else ""
            say(f"{gap}== {section.title} ==\n{fill(section.text, _TEXT_WIDTH, break_on_hyphens=False)}")
        for table in section.tables:
            if details or not (table.folded or section.id == "patients"):
                if section.title:
                    say(f"\n{table.caption}")
                say_table(table.header, table.rows, left=range(table.text_columns))
