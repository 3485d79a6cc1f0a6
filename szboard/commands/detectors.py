"""Train and run reference detectors."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scoring.core.problems import Problem, Refused, counted
from szboard.commands.help_text import examples
from szboard.commands.inputs import Reader, ReferencePath, shared_options, tell_notices
from szboard.commands.outputs import refuse_overwriting
from szboard.progress import stages
from szboard.terminal import Failure, tell

if TYPE_CHECKING:
    from detectors.plan import Plan
    from scoring.events.model.detections import Detections
    from szboard.answers import Runtime

commands = typer.Typer()

DetectorName = Annotated[
    str,
    typer.Argument(
        metavar="DETECTOR",
        help="The detector: svm or, with the extra `neural` installed, resnet, multiphase, online, "
        "cnn-lstm, cnn-mlp, ipca-lstm, hmm-lstm, hmm-sda.",
    ),
]
ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help="A folder that `train` wrote.")]
Signals = Annotated[
    Path,
    typer.Option(
        "--signals",
        metavar="DIR",
        help="The folder with the EEG: one file named after each recording, at any depth.",
    ),
]
SetOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a setting: channels, smooth, threshold, min_gap, min_length, collar, tune_for, or one "
        "of the detector's own.",
    ),
]
Seed = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, max=2**32 - 1, help="The same seed gives the same model.")
]
HypothesisOutput = Annotated[
    Path,
    typer.Option(
        "--output", "-o", metavar="FILE", help="The file of detections to write, in Neureka format."
    ),
]
Raw = Annotated[bool, typer.Option("--raw", help="Write every epoch's probability, for `report` and `tune`.")]
Unit = Annotated[
    str | None,
    typer.Option(
        "--unit",
        metavar="uV|mV|V",
        help="The true unit of the voltages, for files whose stated unit cannot be right.",
    ),
]
Draw = Annotated[
    str | None,
    typer.Option(
        "--draw",
        metavar="CHANNELS",
        help="With --signals, the channels to draw: pairs or labels, separated by commas.",
    ),
]


@commands.command(epilog=examples("szboard train svm train.txt --signals train-eeg -o model"))
@shared_options
def train(
    detector: DetectorName,
    reference: ReferencePath,
    signals: Signals,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="The new folder to write.")],
    settings: SetOptions = None,
    seed: Seed = 0,
    unit: Unit = None,
    *,
    reader: Reader,
) -> None:
    """Train a detector on annotated EEG."""
    from detectors import training
    from detectors.folder import refuse_taken, save_model
    from detectors.recordings import gather

    plan = _plan(detector, settings, seed)
    refuse_taken(output)
    _refuse_unwritable(output)
    truth = reader.reference(reference)
    with _told_notices() as notify:
        recordings, problems = gather(plan, truth, signals, unit=unit, notify=notify)
    if problems:
        raise Refused(problems)
    notices = list(truth.notices)
    with stages() as progress:
        model = training.train(plan, recordings, progress=progress, notify=notices.append)
    save_model(model, output)
    steps = ", ".join(f"{name}={value:g}" for name, value in vars(model.steps).items())
    tell(
        f"Trained {detector} on {counted(len(recordings), 'recording')} of "
        f"{counted(len(truth.recordings.patients), 'patient')}, and wrote it to {output}.\n"
        f"It reads {counted(model.electrodes, 'electrode')}, as the channels {', '.join(model.channels)}.\n"
        f"Post-processing: {steps}."
    )
    tell_notices(notices)


@commands.command(epilog=examples("szboard detect model test-eeg -o detections.txt"))
def detect(
    model: ModelPath,
    signals: Annotated[
        Path,
        typer.Argument(
            metavar="EDF_OR_DIR", help="An EEG file, or a folder that holds EEG files at any depth."
        ),
    ],
    output: HypothesisOutput,
    raw: Raw = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="How many files to work on at once. The default is one per core."
        ),
    ] = None,
    unit: Unit = None,
) -> None:
    """Find seizures with a trained model."""
    from detectors.batch import detect_all

    refuse_output(output, [signals, *model.glob("*.toml"), *model.glob("*.npz")])
    with _told_notices() as notify, stages() as progress:
        results, problems = detect_all(
            model, signals, raw=raw, jobs=jobs, unit=unit, progress=progress, notify=notify
        )
    _write(output, results, problems, raw)


@commands.command(epilog=examples("szboard crossval svm train.txt --signals train-eeg --folds 5 -o held.txt"))
@shared_options
def crossval(
    detector: DetectorName,
    reference: ReferencePath,
    signals: Signals,
    output: HypothesisOutput,
    folds: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=2,
            help="How many groups to divide the patients into. The default is one per patient.",
        ),
    ] = None,
    raw: Raw = False,
    settings: SetOptions = None,
    seed: Seed = 0,
    unit: Unit = None,
    *,
    reader: Reader,
) -> None:
    """Detect in each patient's recordings with a model trained on the other patients."""
    from detectors import training
    from detectors.picking import roc_area
    from detectors.recordings import gather

    plan = _plan(detector, settings, seed)
    refuse_output(output, [reference, reader.recordings_path])
    truth = reader.reference(reference)
    with _told_notices() as notify:
        recordings, problems = gather(plan, truth, signals, unit=unit, notify=notify)
    if not recordings:
        raise Refused(problems)
    if problems:
        tell(f"{Refused(problems)}\nGoing on with the other {counted(len(recordings), 'recording')}.")
    notices = list(truth.notices)
    with stages() as progress:
        results = training.crossval(
            plan, recordings, folds=folds, raw=raw, progress=progress, notify=notices.append
        )
    tell_notices(list(dict.fromkeys(notices)))
    if raw:
        tell(f"The ROC area over all seconds is {roc_area(recordings, results):.3f}.")
    _write(output, results, [], raw)
    if problems:
        raise Failure(f"Left out {counted(len(problems), 'recording')}, named above.")


@contextmanager
def _told_notices() -> Iterator[Callable[[str], None]]:
    """Gather notices, and tell them whatever happens."""
    notices: list[str] = []
    try:
        yield notices.append
    finally:
        tell_notices(notices)


def _plan(detector: str, settings: Sequence[str] | None, seed: int) -> "Plan":
    from detectors.plan import make_plan

    return make_plan(detector, _options(settings), seed=seed)


def _options(settings: Sequence[str] | None) -> dict[str, object]:
    options: dict[str, object] = {}
    for option in settings or ():
        name, equals, value = option.partition("=")
        if not (name and equals):
            raise typer.BadParameter(f"write NAME=VALUE, not {option!r}", param_hint="--set")
        options[name.strip()] = value.strip()
    return options


@contextmanager
def untrained(detector: str, settings: Sequence[str] | None, seed: int, site: "Runtime") -> Iterator[Path]:
    """A package for the site to train, by default on the channels that `train` would take there."""
    import tempfile

    from detectors.untrained import save_untrained

    options = _options(settings)
    if not site.get("trains"):
        raise Failure("This challenge has no training data. Send a detector that is trained already.")
    if not options.setdefault("channels", site["usual_channels"]):
        raise Failure(f"{site['unavailable'] or 'Its recordings share no EEG channel.'} Try --set channels=…")
    with tempfile.TemporaryDirectory() as scratch:
        save_untrained(detector, options, seed, package := Path(scratch, "untrained"))
        yield package


def refuse_output(output: Path, inputs: Sequence[Path | None]) -> None:
    from signals.finding import SUFFIXES

    refuse_overwriting([output], inputs)
    if output.name.lower().endswith(SUFFIXES):
        raise Failure(f"{output} is named like an EEG file. Choose a name such as detections.txt.")
    if output.is_file() or not output.exists():
        _refuse_unwritable(output)


def _refuse_unwritable(output: Path) -> None:
    if not output.parent.is_dir():
        raise Failure(f"There is no folder {output.parent}. Create it, or choose another name.")
    if not os.access(output.parent, os.W_OK):
        raise Failure(f"The folder {output.parent} cannot be written to. Choose another.")


def _write(output: Path, results: Mapping[str, "Detections"], problems: Sequence[Problem], raw: bool) -> None:
    from detectors.rows import as_hypothesis
    from detectors.staging import staged
    from scoring.events.writing.neureka import hypothesis_text

    if results:
        with staged(output) as draft, draft.open("w", encoding="utf-8") as file:
            file.writelines(hypothesis_text(as_hypothesis({name: each})) for name, each in results.items())
        rows = counted(sum(len(each.rows) for each in results.values()), "row" if raw else "detection")
        tell(f"Wrote {rows} for {counted(len(results), 'recording')} to {output}.")
    for problem in problems:
        tell(problem)
    if problems:
        raise Failure(
            f"Left out {counted(len(problems), 'recording')}." if results else "Nothing was written."
        )
