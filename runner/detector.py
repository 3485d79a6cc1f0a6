"""Train a package, and run it on recordings, each time in a new sandbox.

`szboard run` and a worker both come here.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from runner import file_mode, stream_mode
from runner.leftovers import scratch_folder
from runner.limits import DEFAULT_RUN_LIMITS, RunLimits
from runner.manifest import Manifest
from runner.outcomes import DetectorFailed, Ending, Outcome, SiteFault, Trained, Usage
from runner.package import Package
from runner.pinning import channels_on
from runner.program import KEPT_CHARACTERS, Messages, Program
from runner.rows import NO_SPANS, Spans, recording_rows
from runner.sandboxes.interface import Launch, Sandbox
from runner.slots import Slot
from runner.training import pack_model
from scoring.core.problems import Refused
from signals.files import SignalFile
from signals.reading import FileEeg, usable_labels

Result = TypeVar("Result")
Show = Callable[[str], None] | None


@dataclass(frozen=True)
class PackagedDetector:
    """An unpacked package. `runtime` names what it runs on, and `model` is what its training left.

    The detector's faults are in what its methods give. All others raise `SiteFault`.
    """

    manifest: Manifest
    runtime: str
    sandbox: Sandbox
    package: Path
    model: Path | None = None

    def run(
        self,
        name: str,
        file: SignalFile,
        limits: RunLimits = DEFAULT_RUN_LIMITS,
        slot: Slot | None = None,
        *,
        show: Show = None,
        pulse: Callable[[], None] = lambda: None,
        kept_characters: int = KEPT_CHARACTERS,
    ) -> Outcome:
        manifest = self.manifest

        def detect(program: Program, output: int) -> Spans:
            if manifest.mode == "stream":
                return stream_mode.stream(program, eeg, limits)
            return file_mode.await_output(program, output, eeg, limits)

        with _site_faults(), ExitStack() as stack:
            eeg, data = eeg_for(manifest, file), None
            if manifest.mode == "file":
                file_mode.write_input(eeg, data := stack.enter_context(scratch_folder()) / "data")
            seconds = limits.wall_seconds(eeg.duration)
            launch = Launch(manifest, self.package, data, limits, seconds, slot or Slot(), self.model)
            spans, ending = self._carry_out(
                launch, detect, Messages(show, kept_characters), pulse, file.duration
            )
        spans = spans or NO_SPANS
        rows = recording_rows(spans, name=name, seconds=file.duration, channels=manifest.channel_count)
        ending = replace(ending, detail=ending.detail or " ".join(spans.notices))
        return Outcome(**vars(ending), rows=rows, default_threshold=spans.default_threshold)

    def train(
        self,
        data: Path,
        limits: RunLimits = DEFAULT_RUN_LIMITS,
        slot: Slot | None = None,
        *,
        show: Show = None,
        pulse: Callable[[], None] = lambda: None,
        kept_characters: int = KEPT_CHARACTERS,
    ) -> Trained:
        """`data` is from `write_training_files`."""

        def collect(program: Program, model: int) -> bytes:
            program.wait()
            return pack_model(model, limits.model_mb)

        launch = Launch(
            self.manifest, self.package, data, limits, limits.train_seconds, slot or Slot(), trains=True
        )
        with _site_faults():
            model, ending = self._carry_out(launch, collect, Messages(show, kept_characters), pulse, 0)
        return Trained(**vars(ending), model=model or b"")

    def _carry_out(
        self,
        launch: Launch,
        follow: Callable[[Program, int], Result],
        messages: Messages,
        pulse: Callable[[], None],
        eeg_seconds: float,
    ) -> tuple[Result | None, Ending]:
        meter, result, cause, detail = None, None, None, ""
        try:
            with self.sandbox.start(launch) as confined:
                program, meter = Program(confined, launch, messages, pulse), confined.meter
                try:
                    result = follow(program, confined.output)
                finally:
                    program.end()
        except DetectorFailed as failure:
            cause, detail = failure.cause, failure.detail
        used = (meter.cpu_seconds, meter.peak_memory, meter.name) if meter and meter.has_figures else ()
        return result, Ending(Usage(eeg_seconds, *used), str(messages), cause, detail)


@contextmanager
def _site_faults() -> Iterator[None]:
    try:
        yield
    except (Refused, OSError) as error:
        raise SiteFault(str(error)) from error


def eeg_for(manifest: Manifest, file: SignalFile) -> FileEeg:
    """Refuses a file that cannot supply the detector's channels."""
    channels = channels_on(manifest, [usable_labels(file)])
    return FileEeg(file, channels, manifest.rate, causal=manifest.mode == "stream")


@contextmanager
def unpacked(
    package: Package, sandbox: Sandbox, manifest: Manifest | None = None
) -> Iterator[PackagedDetector]:
    """`manifest` is the package's, once it is pinned. Refuses an image that may not be pulled."""
    manifest = manifest or package.manifest
    runtime = sandbox.prepare(manifest)
    with scratch_folder() as scratch:
        package.unpack(scratch / "package")
        yield PackagedDetector(manifest, runtime, sandbox, scratch / "package")
