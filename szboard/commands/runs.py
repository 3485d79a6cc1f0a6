"""Run a detector package as a site would, and follow a run on a site."""

import math
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scoring.problems import Problem, Refused, counted
from szboard.commands.outputs import refuse_overwriting
from szboard.terminal import AsJson, Failure, printable, progress, say, say_json, tell

if TYPE_CHECKING:
    from runner.manifest import Manifest
    from runner.outcomes import Outcome
    from runner.sandboxes.interface import Sandbox
    from signals.edf import EdfFile
    from szboard.answers import Run, Submission
    from szboard.client import Client

commands = typer.Typer()


def _limit(text: str, least: float) -> Any:
    return typer.Option(help=text, min=least, rich_help_panel="Limits for each recording", show_default=False)


@commands.command()
def run(
    package: Annotated[Path, typer.Argument(help="A folder or zip with detector.toml.")],
    signals: Annotated[Path, typer.Option(help="A folder with EDFs at any depth, or one EDF.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The hypothesis to write.")],
    threshold: Annotated[
        float | None,
        typer.Option(help="Keep rows of at least this confidence. Streamed, the default is 0.5."),
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Keep every streamed second, for `tune`.")] = False,
    unconfined: Annotated[
        bool, typer.Option("--unconfined", help="Use no sandbox. Only for code that you trust.")
    ] = False,
    time_share: Annotated[float | None, _limit("Wall time as a share of the EEG's length.", 0)] = None,
    startup_seconds: Annotated[float | None, _limit("Wall time on top of that.", 0)] = None,
    answer_seconds: Annotated[float | None, _limit("Time to answer a streamed second.", 0.01)] = None,
    memory_mb: Annotated[int | None, _limit("Memory, with the files in /tmp.", 16)] = None,
    processes: Annotated[int | None, _limit("Processes and threads.", 1)] = None,
    output_mb: Annotated[int | None, _limit("Size of the output.", 1)] = None,
    as_json: AsJson = False,
) -> None:
    """Run a detector package on EEG in a sandbox, as a site would, and write its detections."""
    if sys.platform == "win32":
        raise Failure("Running a package needs Linux or macOS. On Windows, use WSL.")
    from runner.detector import unpacked
    from runner.limits import RunLimits
    from runner.outcomes import SiteFault
    from runner.package import load_package
    from runner.rows import at_least, joined
    from scoring.formats.writers import hypothesis_text

    if raw and threshold is not None:
        raise Failure("Give --raw or --threshold, not both.")
    given = {
        "time_share": time_share,
        "startup_seconds": startup_seconds,
        "answer_seconds": answer_seconds,
        "memory_mb": memory_mb,
        "processes": processes,
        "output_mb": output_mb,
    }
    chosen: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    limits = RunLimits(**chosen)
    loaded = load_package(package, without=(signals, output))
    manifest = loaded.manifest
    files = _recordings(signals, manifest)
    refuse_overwriting([output], [package, *(file.path for file in files.values())])
    outcomes = []
    try:
        with unpacked(loaded, _sandbox(manifest, signals, unconfined)) as detector:
            for number, (name, file) in enumerate(files.items(), 1):
                tell(f"[{number}/{len(files)}] {name}")
                outcomes.append(outcome := detector.run(name, file, limits, show=_show))
                if outcome.cause:
                    tell(f"{name} failed ({outcome.cause}). {outcome.detail}")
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


def _recordings(signals: Path, manifest: "Manifest") -> dict[str, "EdfFile"]:
    """All are checked first, rather than the last one failing after hours."""
    from runner.detector import eeg_for
    from runner.machine import TRIAL
    from signals.finding import find_edfs

    folder, files, problems = find_edfs(signals, skip=[TRIAL]), {}, list[Problem]()
    if not folder.names:
        folder = find_edfs(signals)
    elif (signals / TRIAL).is_dir():
        tell(f"{signals / TRIAL} is left out, as it is from a site's hypothesis.")
    for name in folder.names:
        try:
            files[name] = eeg_for(manifest, folder.open(name)).file
        except Refused as error:
            problems += error.problems
    if problems or not files:
        raise Refused(problems or [Problem("There is no EDF in this folder.", str(signals))])
    return files


def _sandbox(manifest: "Manifest", signals: Path, unconfined: bool) -> "Sandbox":
    from runner.machine import machine_from
    from runner.outcomes import SiteFault
    from runner.sandboxes.unconfined import Unconfined

    if unconfined and manifest.image:
        raise Failure("An image always runs in a container. Leave out --unconfined.")
    if unconfined:
        return Unconfined()
    settings = [
        os.environ.get(f"SZBOARD_{name}", "") for name in ("RUNTIME", "CONTAINER_ENGINE", "REGISTRIES")
    ]
    machine = machine_from(settings[0], settings[1], settings[2], hidden=(signals,))
    sandbox = machine.sandbox(for_image=bool(manifest.image))
    try:
        sandbox.check()
    except SiteFault as error:
        advice = "" if manifest.image else " For code that you trust, --unconfined needs no sandbox."
        raise Failure(f"{error}{advice}") from None
    return sandbox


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
        figures = {"real_time_factor": usage.real_time_factor, "peak_memory": usage.peak_memory}
        say_json({"mode": manifest.mode, "channels": manifest.channel_count, **figures, "failed": failed})
        return
    say(f"{counted(len(outcomes), 'recording')} in {manifest.mode} mode, {len(failed) or 'none'} failed.")
    _say_figures(manifest.channel_count, usage.real_time_factor, usage.peak_memory)
    say(written)


def _say_figures(channels: int, factor: float | None, peak_memory: int, delay: float | None = None) -> None:
    from runner.outcomes import delay_text, factor_text

    late = "" if delay is None else f", median delay {delay_text(delay)}"
    say(
        f"Measured: {counted(channels, 'channel')}, real-time factor {factor_text(factor)}, "
        f"peak memory {peak_memory / 1e6:,.0f} MB{late}."
    )


def follow_run(client: "Client", number: int) -> "Submission":
    """However long it takes. Each thing that the site says of it is told once."""
    told = set()
    with progress("Recordings") as advance:

        def watch(submission: "Submission") -> None:
            run = submission["run"]
            assert run
            advance(run["done"], run["total"])
            trial = run["trial"]
            printed = (
                trial and trial["messages"] and f"At its trial it printed:\n{trial['messages'].rstrip()}"
            )
            count = (
                not sys.stderr.isatty() and f"{run['done']:,} of {counted(run['total'], 'recording')} done."
            )
            for news in filter(None, (printed, run["doing"], count)):
                if news not in told:
                    told.add(news)
                    tell(news)

        return client.wait(number, timeout=math.inf, watch=watch)


def say_run(run: "Run") -> None:
    if run["peak_memory"] is not None:
        _say_figures(run["channels"], run["real_time_factor"], run["peak_memory"], run["delay"])
    for each in run["failed"]:
        tell(f"{each['recording']} failed ({each['cause']}), and counts as having no detections.")
