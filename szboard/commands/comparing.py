"""`szboard compare`: hypotheses or an edition's entries side by side, and annotators against each other."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scoring.api.comparing import ScoredEntry, scored_entries
from scoring.api.scorer import Scorer
from scoring.core.formula_faults import formula_warnings
from scoring.core.rules import Rules
from scoring.core.upload_settings import MOST_CHANNELS
from scoring.events.model.annotations import Reference
from scoring.events.reading.annotator_choice import CONSENSUS
from szboard.commands.inputs import (
    Channels,
    IgnoreUnknown,
    Reader,
    Targets,
    Threshold,
    shared_options,
    tell_notices,
)
from szboard.progress import progress
from szboard.terminal import AsJson, Failure, say, say_json, say_table, tell

if TYPE_CHECKING:
    from scoring.display.sections import Section
    from scoring.results.comparison import Comparison

_TEXT_WIDTH = 100
_FOR_A_BUNDLE = {"reference", "output", "measure", "details", "as_json", "split"}
_BUNDLE_DECIDES = "a bundle has its own entries, rules and options, so leave this out"


@dataclass
class _Findings:
    """The same for scripts and for people."""

    as_json: dict[str, Any]
    sections: list["Section"] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@shared_options
def compare(
    context: typer.Context,
    reference: Annotated[
        Path,
        typer.Argument(
            metavar="REF", help="The true annotations. Or give only the bundle of a frozen edition."
        ),
    ],
    hypotheses: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[HYP1 HYP2 ...]",
            help="The detections of each method. If you give none, the annotators in REF are compared.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Write a page, figures and tables to this folder."
        ),
    ] = None,
    measure: Annotated[
        list[str] | None,
        typer.Option("--measure", metavar="NAME", help="Add a measure to the ranking, such as ovlp.f1."),
    ] = None,
    as_annotators: Annotated[
        bool,
        typer.Option(
            "--as-annotators", help="Treat each file as one annotator's labels of the same recordings."
        ),
    ] = False,
    details: Annotated[
        bool,
        typer.Option(
            "--details", help="Also print each patient's row, the tests of normality and the correlations."
        ),
    ] = False,
    as_json: AsJson = False,
    channels: Channels = None,
    threshold: Threshold = None,
    ignore_unknown: IgnoreUnknown = False,
    split: Annotated[
        str | None,
        typer.Option(
            "--split",
            metavar="NAME",
            help="Use this split of a bundle, or of a key that has a 'usage' column.",
        ),
    ] = None,
    target: Targets = None,
    *,
    reader: Reader,
    rules: Rules,
) -> None:
    """Rank several sets of detections or a frozen edition, and test which differ. Or compare annotators."""
    from scoring.bundle.layout import is_bundle

    paths, measures = hypotheses or [], measure or []
    if output:
        from scoring.results.folder import check_folder
        from scoring.results.page import FILE_NAMES

        check_folder(output, FILE_NAMES, filter(None, [reference, *paths, reader.recordings_path]))
    comparison, annotators = None, {}
    if is_bundle(reference):
        from scoring.results.edition import compare_edition

        _refuse_given(context, context.params.keys() - _FOR_A_BUNDLE, _BUNDLE_DECIDES)
        with progress("Recomputing") as advance:
            comparison = compare_edition(
                reference, split, measures, broken_down=bool(output), progress=advance
            )
    else:
        reader = reader.under(rules, target)
        annotators = _annotators(reference, paths, reader, as_annotators)
        if paths and not as_annotators:
            scorer = reader.scorer(reference, rules, ignore_unknown=ignore_unknown, split=split)
            options = {"channels": channels, "threshold": threshold}
            comparison = _compare_files(reference, paths, scorer, options, measures, broken_down=bool(output))
        else:
            _refuse_given(context, ("output", "measure"), "it is for hypotheses, and these are annotators")

    findings = _Findings({"ranking": comparison.rules.ranking if comparison else rules.ranking})
    if comparison:
        from scoring.results import printing

        findings.warnings += comparison.reference.warnings
        if as_json:
            findings.as_json |= printing.as_json(comparison)
        else:
            findings.sections += printing.as_sections(comparison, details)
    if len(annotators) > 1:
        _add_annotators(findings, annotators, rules, reader.options.annotator, channels)
    notices = comparison.notices if comparison else formula_warnings(rules)
    if comparison and output:
        notices = [*notices, *_write(comparison, output)]
    if as_json:
        say_json(findings.as_json)
    else:
        _say(findings, details)
    tell_notices(dict.fromkeys([*findings.warnings, *notices]))
    if output:
        tell(f"Wrote the results to {output}. They reveal labels.")


def _refuse_given(context: typer.Context, names: Collection[str], reason: str) -> None:
    """Refuse any of these parameters that was typed, even with the value that it has by default."""
    for parameter in context.command.params:
        source = context.get_parameter_source(parameter.name or "")
        if parameter.name in names and source and source.name == "COMMANDLINE":
            raise typer.BadParameter(reason, context, parameter)


def _annotators(reference: Path, paths: list[Path], reader: Reader, one_each: bool) -> dict[str, Reference]:
    has_annotators, annotators = "annotator" in reader.task.options, {}
    if one_each:
        reader.require(has_annotators, "--as-annotators")
        annotators = _one_each([reference, *paths], reader)
    elif has_annotators and (len(paths) < 2 or reader.options.annotator):
        annotators = reader.annotators(reference)
    if len(paths) < 2 and len(annotators) < 2:
        message = "give at least two to compare, a reference with several annotators, or a bundle"
        raise typer.BadParameter(message, param_hint="HYP")
    return annotators


def _compare_files(
    reference: Path,
    paths: list[Path],
    scorer: Scorer,
    options: dict[str, Any],
    measures: list[str],
    *,
    broken_down: bool,
) -> "Comparison":
    from scoring.results.comparison import compare_entries

    title = f"Results on {reference.resolve().name}"
    if options["threshold"] is not None:
        title += f", at threshold {options['threshold']:g}"
    with progress("Scoring") as advance:

        def entries() -> Iterator[ScoredEntry]:
            named = dict(zip(_names(paths), paths, strict=True))
            for done, entry in enumerate(scored_entries(scorer, named, **options)):
                advance(done, len(paths))
                yield entry

        found = compare_entries(
            title, entries(), scorer.reference, scorer.rules, measures, broken_down=broken_down
        )
    return replace(found, notices=[*found.notices, *scorer.notices])


def _write(comparison: "Comparison", folder: Path) -> list[str]:
    from scoring.results.folder import write_folder
    from scoring.results.page import FILE_NAMES, result_files

    with progress("Drawing") as advance:
        files, notices = result_files(comparison, advance)
    write_folder(folder, FILE_NAMES, files)
    return notices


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
    """File names where they tell the entries apart, else the paths as typed, with a number if repeated."""
    names = [path.resolve().name for path in paths]
    if len(set(names)) < len(names):
        names = [str(path) for path in paths]
    return [f"{name} ({at + 1})" if name in names[:at] else name for at, name in enumerate(names)]


def _say(findings: _Findings, details: bool) -> None:
    for warning in findings.warnings:
        say(f"WARNING: {warning}\n")
    for at, section in enumerate(findings.sections):
        if section.title:
            gap = "\n" if at else ""
            say(f"{gap}== {section.title} ==\n{fill(section.text, _TEXT_WIDTH, break_on_hyphens=False)}")
        for table in section.tables:
            if details or not (table.folded or section.id == "patients"):
                if section.title or table is not section.tables[0]:
                    say(f"\n{table.caption}")
                say_table(table.header, table.rows, left=range(table.text_columns))
