"""Run a package on recordings, each in a sandbox of its own. `szboard run` and a worker both come here."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from runner import file_mode, stream_mode
from runner.leftovers import scratch_folder
from runner.limits import DEFAULT_RUN_LIMITS, RunLimits
from runner.manifest import Manifest
from runner.outcomes import DetectorFailed, Outcome, SiteFault, Usage
from runner.package import Package
from runner.program import KEPT_CHARACTERS, Messages, Program
from runner.rows import NO_SPANS, recording_rows
from runner.sandboxes.interface import INPUT, Sandbox, Task
from runner.slots import Slot
from scoring.problems import Refused
from signals.edf import EdfFile
from signals.reading import FileEeg


@dataclass(frozen=True)
class Detector:
    """An unpacked package. `runtime` names what it runs on."""

    manifest: Manifest
    runtime: str
    sandbox: Sandbox
    scratch: Path

    def run(
        self,
        name: str,
        file: EdfFile,
        limits: RunLimits = DEFAULT_RUN_LIMITS,
        slot: Slot | None = None,
        *,
        show: Callable[[str], None] | None = None,
        pulse: Callable[[], None] = lambda: None,
        kept_characters: int = KEPT_CHARACTERS,
    ) -> Outcome:
        """The detector's faults are in the outcome. All others raise `SiteFault`."""
        manifest, messages = self.manifest, Messages(show, kept_characters)
        meter, spans, failure = None, NO_SPANS, None
        try:
            eeg = eeg_for(manifest, file)
            with self._task(eeg, limits, slot or Slot()) as task, self.sandbox.start(task) as confined:
                program, meter = Program(confined, task, messages, pulse), confined.meter
                try:
                    if manifest.mode == "stream":
                        spans = stream_mode.stream(program, eeg, limits)
                    else:
                        spans = file_mode.await_output(program, confined.output, eeg, limits)
                finally:
                    program.end()
        except DetectorFailed as error:
            failure = error
        except (Refused, OSError) as error:
            raise SiteFault(str(error)) from error
        rows = recording_rows(spans, name=name, seconds=file.duration, channels=manifest.channel_count)
        cause, detail = (failure.cause, failure.detail) if failure else (None, "")
        usage = Usage(
            file.duration, *((meter.cpu_seconds, meter.peak_memory, meter.name) if meter else (0, 0))
        )
        return Outcome(rows, usage, str(messages), cause, detail, spans.default_threshold)

    @contextmanager
    def _task(self, eeg: FileEeg, limits: RunLimits, slot: Slot) -> Iterator[Task]:
        data = self.scratch / "data" if self.manifest.mode == "file" else None
        try:
            if data:
                file_mode.write_input(eeg, data)
            seconds = limits.wall_seconds(eeg.duration)
            yield Task(self.manifest, self.scratch / "package", data, limits, seconds, slot)
        finally:
            if data:
                (data / INPUT).unlink(missing_ok=True)


def eeg_for(manifest: Manifest, file: EdfFile) -> FileEeg:
    """Refuses a file that cannot supply the detector's channels."""
    return FileEeg(file, manifest.channels, manifest.rate, causal=manifest.mode == "stream")


@contextmanager
def unpacked(package: Package, sandbox: Sandbox) -> Iterator[Detector]:
    """It runs one recording at a time. Refuses an image that may not be pulled."""
    runtime = sandbox.prepare(package.manifest)
    with scratch_folder() as scratch:
        package.unpack(scratch / "package")
        yield Detector(package.manifest, runtime, sandbox, scratch)
