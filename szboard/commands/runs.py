"""Run a detector package as a site would, and follow a run on a site."""

import math
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scoring.core.problems import Problem, Refused, counted
from szboard.commands.detectors import Unit
from szboard.commands.help_text import examples
from szboard.commands.inputs import Reader, shared_options, tell_notices
from szboard.commands.outputs import refuse_overwriting
from szboard.progress import progress
from szboard.terminal import AsJson, Failure, printable, say, say_json, tell

if TYPE_CHECKING:
    from runner.detector import PackagedDetector
    from runner.limits import RunLimits
    from runner.manifest import Manifest
    from runner.outcomes import Outcome
    from runner.sandbox_setup import SandboxSetup
    from runner.slots import Slot
    from runner.training import Labelled
    from signals.files import SignalFile
    from szboard.answers import Run, Submission
    from szboard.client import Client

commands = typer.Typer()


def _limit(text: str, least: float) -> Any:
    return typer.Option(help=text, min=least, rich_help_panel="Limits", show_default=False)


@commands.command(epilog=examples("szboard run stream-detector --signals sample -o detections.txt"))
@shared_options
def run(
    package: Annotated[Path, typer.Argument(help="A folder or zip with detector.toml, or SzCORE's YAML.")],
    signals: Annotated[Path, typer.Option(help="A folder with EDFs at any depth, or one EDF.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The file of detections to write.")],
    threshold: Annotated[
        float | None,
        typer.Option(
            help="Keep rows of at least this confidence. For a streamed detector, the default is 0.5."
        ),
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Keep every streamed second, for `tune`.")] = False,
    unconfined: Annotated[
        bool, typer.Option("--unconfined", help="Use no sandbox. Only for code that you trust.")
    ] = False,
    train: Annotated[
        Path | None, typer.Option(metavar="REF", help="Annotations for the package's train command.")
    ] = None,
    train_signals: Annotated[Path | None, typer.Option(help="The folder with the EEG for --train.")] = None,
    time_share: Annotated[
        float | None, _limit("The time allowed, as a share of the recording's length.", 0)
    ] = None,
    startup_seconds: Annotated[float | None, _limit("Extra time allowed, on top of --time-share.", 0)] = None,
    answer_seconds: Annotated[
        float | None, _limit("The time allowed to answer each streamed second.", 0.01)
    ] = None,
    memory_mb: Annotated[int | None, _limit("The memory allowed, which includes files in /tmp.", 16)] = None,
    processes: Annotated[int | None, _limit("Processes and threads.", 1)] = None,
    output_mb: Annotated[int | None, _limit("Size of the output.", 1)] = None,
    cores: Annotated[int | None, _limit("The number of cores. The default is all of them.", 1)] = None,
    gpus: Annotated[int | None, _limit("How many of the GPUs in SZBOARD_GPUS to use.", 0)] = None,
    train_seconds: Annotated[float | None, _limit("The time allowed for training.", 0)] = None,
    model_mb: Annotated[int | None, _limit("Size of the trained model.", 1)] = None,
    unit: Unit = None,
    as_json: AsJson = False,
    *,
    reader: Reader,
) -> None:
    """Run a detector package on EEG in a sandbox, as a site would, and write its detections."""
    if sys.platform == "win32":
        raise Failure("Running a package needs Linux or macOS. On Windows, use WSL.")
    from runner.detector import unpacked
    from runner.leftovers import scratch_folder
    from runner.limits import RunLimits
    from runner.outcomes import SiteFault
    from runner.package import load_package
    from runner.rows import at_least, joined
    from runner.sandbox_setup import setup_from_environment
    from runner.slots import Slots
    from runner.training import labelled
    from scoring.events.writing.neureka import hypothesis_text
    from signals.finding import find_recordings
    from signals.reading import usable_labels

    if raw and threshold is not None:
        raise Failure("Give --raw or --threshold, not both.")
    given = {
        "time_share": time_share,
        "startup_seconds": startup_seconds,
        "answer_seconds": answer_seconds,
        "memory_mb": memory_mb,
        "processes": processes,
        "output_mb": output_mb,
        "cores": cores,
        "gpus": gpus,
        "train_seconds": train_seconds,
        "model_mb": model_mb,
    }
    chosen: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    limits = RunLimits(**chosen)
    inputs = [path for path in (signals, train, train_signals) if path]
    loaded = load_package(package, without=(*inputs, output))
    if not bool(loaded.manifest.train) == bool(train) == bool(train_signals):
        raise Failure(
            "A package with a train command needs --train and --train-signals. Others take neither."
        )
    if unconfined and loaded.manifest.image:
        raise Failure("An image always runs in a container. Leave out --unconfined.")
    setup = replace(setup_from_environment(tuple(inputs)), is_confined=not unconfined)
    files, outcomes = _recordings(signals, unit), []
    training_set = (
        labelled(reader.reference(train), find_recordings(train_signals, unit=unit))
        if train and train_signals
        else []
    )
    read = [*files.values(), *(each.file for each in training_set)]
    refuse_overwriting([output], [package, *inputs, *(file.path for file in read)])
    try:
        with ExitStack() as stack:
            _check_sandbox(setup, loaded.manifest)
            pinned = setup.pin(loaded, [usable_labels(file) for file in read])
            manifest = pinned.manifest
            tell_notices((*manifest.notices, *pinned.notices))
            _refuse_lacking(read, manifest)
            sandbox = stack.enter_context(setup.sandbox_for(pinned))
            scratch = stack.enter_context(scratch_folder())
            slot = stack.enter_context(Slots(scratch, gpus=setup.gpus).take(limits))
            detector = stack.enter_context(unpacked(loaded, sandbox, manifest))
            if training_set:
                detector = _trained(detector, training_set, limits, slot, scratch)
            for number, (name, file) in enumerate(files.items(), 1):
                tell(f"[{number}/{len(files)}] {name}")
                outcomes.append(outcome := detector.run(name, file, limits, slot, show=_show))
                if outcome.detail:
                    tell(f"{name}{f' failed ({outcome.cause}).' if outcome.cause else ':'} {outcome.detail}")
    except SiteFault as error:
        raise Failure(str(error)) from None
    rows = joined(
        [
            each.rows
            if raw
            else at_least(each.rows, each.default_threshold if threshold is None else threshold)
            for each in outcomes
        ]
    )
    output.write_text(hypothesis_text(rows), encoding="utf-8")
    _report(manifest, outcomes, f"Wrote {counted(len(rows), 'row')} to {output}.", as_json)
    if all(outcome.cause for outcome in outcomes):
        raise Failure("The detector failed on every recording.")


def _recordings(signals: Path, unit: str | None) -> dict[str, "SignalFile"]:
    """All are checked first, rather than the last one failing after hours."""
    from runner.sandbox_setup import TRIAL
    from signals.finding import find_recordings

    folder, files, problems = find_recordings(signals, skip=[TRIAL], unit=unit), {}, list[Problem]()
    if not folder.names:
        folder = find_recordings(signals, unit=unit)
    elif (signals / TRIAL).is_dir():
        tell(f"{signals / TRIAL} is left out, since a site does not score the trial recording either.")
    tell_notices(folder.notices)
    for name in folder.names:
        try:
            files[name] = folder.open(name)
        except Refused as error:
            problems += error.problems
    if problems or not files:
        raise Refused(problems or [Problem("There is no EDF in this folder.", str(signals))])
    return files


def _refuse_lacking(files: Sequence["SignalFile"], manifest: "Manifest") -> None:
    from runner.detector import eeg_for

    problems = list[Problem]()
    for file in files:
        try:
            tell_notices(eeg_for(manifest, file).notices)
        except Refused as error:
            problems += error.problems
    if problems:
        raise Refused(problems)


def _check_sandbox(setup: "SandboxSetup", manifest: "Manifest") -> None:
    from runner.outcomes import SiteFault
    from runner.sandbox_setup import remove_leftovers

    sandbox = setup.sandbox(for_image=bool(manifest.image))
    try:
        sandbox.check()
    except SiteFault as error:
        advice = "" if manifest.image else " For code that you trust, --unconfined needs no sandbox."
        raise Failure(f"{error}{advice}") from None
    remove_leftovers([sandbox])


def _trained(
    detector: "PackagedDetector",
    training_set: Sequence["Labelled"],
    limits: "RunLimits",
    slot: "Slot",
    scratch: Path,
) -> "PackagedDetector":
    from runner.training import unpack_model, write_training_files

    with progress("Training files") as advance:
        write_training_files(training_set, detector.manifest, scratch / "data", advance)
    tell(f"Training on {counted(len(training_set), 'recording')}")
    trained = detector.train(scratch / "data", limits, slot, show=_show)
    if trained.cause:
        raise Failure(f"Training failed ({trained.cause}). {trained.detail}")
    unpack_model(trained.model, scratch / "model")
    return replace(detector, model=scratch / "model")


def _show(text: str) -> None:
    print(printable(text.replace("\r", "\n").expandtabs()), end="", file=sys.stderr, flush=True)


def _report(manifest: "Manifest", outcomes: list["Outcome"], written: str, as_json: bool) -> None:
    from runner.outcomes import total

    usage = total(outcome.usage for outcome in outcomes)
    failed = [
        {"recording": each.rows.names[0], "cause": each.cause, "detail": each.detail}
        for each in outcomes
        if each.cause
    ]
    if as_json:
        figures = {
            "real_time_factor": usage.real_time_factor,
            "peak_memory": usage.peak_memory,
        }
        given = {"mode": manifest.mode, "channels": manifest.channel_count}
        say_json({**given, **figures, "failed": failed, "measured_by": usage.measured_by})
        return
    say(f"{counted(len(outcomes), 'recording')} in {manifest.mode} mode, {len(failed) or 'none'} failed.")
    _say_figures(manifest.channel_count, usage.real_time_factor, usage.peak_memory, usage.measured_by)
    say(written)


def _say_figures(
    channels: int, factor: float | None, peak_memory: int | None, by: str, delay: float | None = None
) -> None:
    from runner.outcomes import delay_text, factor_text

    if peak_memory is None:
        say(f"Measured: {counted(channels, 'channel')}. Its speed and memory could not be measured.")
        return
    late = "" if delay is None else f", median delay {delay_text(delay)}"
    say(
        f"Measured: {counted(channels, 'channel')}, real-time factor {factor_text(factor)}, "
        f"peak memory {peak_memory / 1e6:,.0f} MB{f' (by {by})' if by else ''}{late}."
    )


def follow_run(client: "Client", number: int) -> "Submission":
    """However long it takes. Each thing that the site says of it is told once."""
    told = set()
    with progress("Recordings") as advance:

        def watch(submission: "Submission") -> None:
            run = submission["run"]
            assert run
            if run["total"]:
                advance(run["done"], run["total"])
            trial = run["trial"]
            printed = (
                trial and trial["messages"] and f"At its trial it printed:\n{trial['messages'].rstrip()}"
            )
            training = run.get("training")
            trained = training and training["messages"] and f"In training it printed:\n{training['messages']}"
            # Of a challenge with only blind recordings, a team is told no count.
            is_counted = run["total"] > 0 and not sys.stderr.isatty()
            count = is_counted and f"{run['done']:,} of {counted(run['total'], 'recording')} done."
            for news in filter(
                None,
                (trained, printed, trial and not trial["cause"] and trial["detail"], run["doing"], count),
            ):
                if news not in told:
                    told.add(news)
                    tell(news)

        return client.wait(number, timeout=math.inf, watch=watch)


def say_run(run: "Run") -> None:
    if run["peak_memory"] is not None:
        # A site of 0.2.0 has no `figures`.
        by = run.get("figures", {}).get("public", {}).get("measured_by", "watcher")
        _say_figures(run["channels"], run["real_time_factor"], run["peak_memory"], by, run["delay"])
    for each in run["failed"]:
        tell(f"{each['recording']} failed ({each['cause']}), and counts as having no detections.")
