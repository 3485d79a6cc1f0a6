"""Replay a recording through a detector."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scoring.core.problems import counted
from szboard.commands.detectors import ModelPath, Unit, refuse_output
from szboard.commands.inputs import tell_notices
from szboard.progress import stages
from szboard.terminal import Failure, say, tell

if TYPE_CHECKING:
    from scoring.events.model.detections import Detections

commands = typer.Typer()

_SLOWEST, _FASTEST = 0.1, 10_000


@commands.command()
def watch(
    model: ModelPath,
    edf: Annotated[Path, typer.Argument(metavar="EDF", help="The recording to replay.")],
    speed: Annotated[
        float,
        typer.Option(
            metavar="X", min=_SLOWEST, max=_FASTEST, help="How many times faster than real time to replay."
        ),
    ] = 1,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The file of detections to write. The default is NAME-detections.txt.",
        ),
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=0,
            max=65_535,
            help="The page's port on 127.0.0.1. With 0, a free port is chosen.",
        ),
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page, when run from a terminal.")] = True,
    unit: Unit = None,
) -> None:
    """Replay a recording through a model on a local page, and save its detections at the end."""
    from detectors.folder import load_model
    from detectors.monitor.replay import Replay
    from detectors.monitor.server import Monitor
    from detectors.rows import as_hypothesis
    from detectors.staging import staged
    from scoring.events.writing.neureka import hypothesis_text
    from signals.finding import find_recordings

    if math.isnan(speed):
        raise typer.BadParameter("give a number, such as 10", param_hint="--speed")
    if edf.is_dir():
        raise Failure(f"{edf} is a folder. Give one recording.")
    found = find_recordings(edf, unit=unit)
    (name,) = found.names
    file = found.open(name)
    target = output or Path(f"{name}-detections.txt")
    refuse_output(target, [edf, *model.glob("*")])
    with stages() as progress:
        replay = Replay(load_model(model), file, progress)
    tell_notices(replay.eeg.notices)

    def save(detections: "Detections") -> str:
        with staged(target) as draft:
            draft.write_text(hypothesis_text(as_hypothesis({name: detections})), encoding="utf-8")
        tell(saved := f"Wrote {counted(len(detections.rows), 'detection')} to {target}.")
        return saved

    try:
        monitor = Monitor(replay, save, name=name, speed=speed, port=port)
    except OSError as error:
        raise Failure(
            f"Cannot listen on port {port}: {error.strerror}. Choose another with --port."
        ) from None
    say(monitor.url)
    tell("The replay starts when this page is opened. Ctrl+C stops it.")
    if browser and sys.stdout.isatty():
        _open_in_browser(monitor.url)
    try:
        monitor.run()
    except KeyboardInterrupt:
        tell("Stopped before the end, so no detections were written.")
        raise


def _open_in_browser(url: str) -> None:
    import threading
    import webbrowser

    # Some browsers return only when they are closed.
    threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
