"""Commands that clean up a team's own detections before it submits them."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scoring.api.tuning import processed, search
from scoring.core.problems import counted
from scoring.core.rules import Rules, trade_off
from scoring.display.measure_text import figure, ranking_name
from scoring.events.model.raw_names import as_listed
from scoring.files.options import ReadingOptions
from scoring.task import task_of
from szboard.commands.help_text import examples
from szboard.commands.inputs import (
    Channels,
    HypothesisPath,
    IgnoreUnknown,
    Reader,
    ReferencePath,
    Threshold,
    shared_options,
    tell_notices,
)
from szboard.commands.outputs import refuse_overwriting
from szboard.progress import progress
from szboard.terminal import AsJson, say, say_json, say_table, tell

if TYPE_CHECKING:
    from scoring.events.analysis.tuning import Tuning

commands = typer.Typer()


def _seconds(purpose: str) -> Any:
    return typer.Option(metavar="SECONDS", help=purpose)


def _to_try(what: str) -> Any:
    return typer.Option(metavar="A,B,...", help=f"{what} to try, instead of the usual ones.")


@commands.command(epilog=examples("szboard postprocess raw.txt --threshold 0.6 -o detections.txt"))
@shared_options
def postprocess(
    hypothesis: HypothesisPath,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The file of detections to write, in Neureka format."
        ),
    ],
    smooth: Annotated[float, _seconds("Average the confidences over this window.")] = 0,
    threshold: Threshold = None,
    min_gap: Annotated[float, _seconds("Fill gaps that are shorter than this.")] = 0,
    min_length: Annotated[float, _seconds("Drop events that are shorter than this.")] = 0,
    collar: Annotated[float, _seconds("Widen each event by this on both sides.")] = 0,
    as_json: AsJson = False,
    *,
    reader: Reader,
) -> None:
    """Smooth, threshold, fill gaps, drop short events and add a collar, in that order."""
    from scoring.events.analysis import postprocessing
    from scoring.events.writing.neureka import hypothesis_text

    try:
        steps = postprocessing.Steps(smooth, threshold, min_gap, min_length, collar)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    refuse_overwriting([output], [hypothesis, reader.recordings_path])
    splits = list(reader.splits.values())
    raw: Any = reader.task.take_hypothesis(hypothesis, reader.limits, reader.options)
    result, steps = processed(as_listed(raw, splits), steps, splits)
    output.write_text(hypothesis_text(result), encoding="utf-8")
    if as_json:
        say_json({"steps": asdict(steps), "delay": steps.delay, "rows": len(raw), "detections": len(result)})
    tell(
        f"Wrote {counted(len(result), 'detection')} from {counted(len(raw), 'row')} to {output}. "
        f"The detection delay is {steps.delay:g} s."
    )
    tell_notices(result.notices)


@commands.command(epilog=examples("szboard tune reference.txt raw.txt"))
@shared_options
def tune(
    reference: ReferencePath,
    hypothesis: HypothesisPath,
    plot: Annotated[
        Path | None,
        typer.Option(
            "--plot",
            "-o",
            metavar="FILE",
            help="The chart to write. The default is tune.svg, or no file with --json.",
        ),
    ] = None,
    max_delay: Annotated[
        float | None, _seconds("Try only settings whose detection delay is at most this.")
    ] = None,
    smooth: Annotated[str | None, _to_try("Smoothing windows")] = None,
    threshold: Annotated[str | None, _to_try("Thresholds")] = None,
    min_gap: Annotated[str | None, _to_try("Minimum gaps")] = None,
    min_length: Annotated[str | None, _to_try("Minimum lengths")] = None,
    collar: Annotated[str | None, _to_try("Collars")] = None,
    as_json: AsJson = False,
    channels: Channels = None,
    ignore_unknown: IgnoreUnknown = False,
    *,
    reader: Reader,
    rules: Rules,
) -> None:
    """Find the post-processing that scores best on your own labelled data."""
    from scoring.events.analysis import tuning
    from scoring.events.charts.tuning import draw_delay

    reader.under(rules).require(task_of(rules).detectors, "szboard tune")
    lists = {
        "smooth": smooth,
        "threshold": threshold,
        "min_gap": min_gap,
        "min_length": min_length,
        "collar": collar,
    }
    chosen: dict[str, Any] = {name: _numbers(name, text) for name, text in lists.items() if text is not None}
    try:
        grid = tuning.Grid(**chosen) if max_delay is None else tuning.Grid(**chosen, max_delay=max_delay)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    plot = plot or (None if as_json else Path("tune.svg"))
    if plot and plot.suffix.lower() != ".svg":
        raise typer.BadParameter("the chart is SVG, so end its name in .svg", param_hint="--plot")
    refuse_overwriting([plot], [reference, hypothesis])
    scorer = reader.scorer(reference, rules, channels=channels, ignore_unknown=ignore_unknown)
    with progress("Searching") as advance:
        result, notices = search(scorer, hypothesis, grid, advance)
    if as_json:
        say_json(asdict(result))
    else:
        _say_tuning(result, hypothesis, reader.options)
    if plot:
        plot.write_bytes(draw_delay(result))
        tell(f"Wrote the chart to {plot}.")
    tell_notices(notices)


def _numbers(name: str, text: str) -> list[float]:
    try:
        return sorted({float(part) for part in text.split(",")})
    except ValueError:
        message = f"write numbers with commas between, such as 0,5,10, not {text!r}"
        raise typer.BadParameter(message, param_hint=_flag(name)) from None


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _say_tuning(result: "Tuning", hypothesis: Path, reading: ReadingOptions) -> None:
    import shlex

    rows = [
        [
            name,
            figure(trial.score, result.ranking),
            figure(trial.sensitivity, "sensitivity"),
            figure(trial.fa_per_24h),
            f"{trial.delay:g} s",
        ]
        for name, trial in (("as given", result.before), ("best", result.best))
    ]
    say_table(["", *map(ranking_name, (result.ranking, *trade_off(result.ranking))), "delay"], rows)
    steps = asdict(result.best.steps)
    used = {name: v for name, v in steps.items() if v or (name == "threshold" and v is not None)}
    options = [word for name, value in used.items() for word in (_flag(name), str(value).removesuffix(".0"))]
    options += [word for pair in reading.labels.items() for word in ("--label", "=".join(pair))]
    options += ["--step", f"{reading.step:.12g}"] if reading.step else []
    options += ["--annotator", reading.annotator] if reading.annotator else []
    say(
        f"\nBest of {counted(result.trials, 'setting')}. Expect a lower score on other patients. To apply it:"
    )
    say(f"  {shlex.join(['szboard', 'postprocess', str(hypothesis), *options, '-o', 'tuned.txt'])}")
