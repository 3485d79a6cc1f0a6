"""Get a step's detector ready: pin it, and fetch or make whatever this worker has not kept."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from sqlalchemy import update

from app.core import clock
from app.models.runs import MachineSurvey, Run, RunStep
from app.models.submissions import Submission
from app.services.runs.worker.eeg_folder import ChallengeEeg, Listed
from app.services.runs.worker.machine import WorkerMachine
from app.services.runs.worker.step_queue import ClaimedStep
from app.services.site import Site
from app.services.storage import blobs
from runner.detector import PackagedDetector
from runner.kept import KeptFolders
from runner.limits import PackageLimits, RunLimits
from runner.manifest import Manifest
from runner.outcomes import SiteFault
from runner.package import Package, read_package
from runner.pinning import Pinned
from runner.slots import Slot
from runner.training import labelled, unpack_model, write_training_files
from signals.changes import Sources
from signals.supply import Layouts

# It was accepted under the site's limits as they were then.
_ANY_SIZE = PackageLimits(10**12, 10**7)


@dataclass(frozen=True)
class Assignment:
    """A step, with what the database said of it when it began. `model` is the blob that training left."""

    listed: Listed
    submission: Submission
    run: Run
    step: RunStep
    survey: MachineSurvey
    model: str | None
    shares_training_data: bool
    slot: Slot
    claim: ClaimedStep

    @property
    def limits(self) -> RunLimits:
        return RunLimits(**self.run.limits_in_force)

    @property
    def layouts(self) -> Layouts:
        """The signal labels of the public and trial recordings, or else those of the held-out ones."""
        return self.survey.layouts or self.survey.held_out_layouts


@dataclass
class Preparer:
    """Gets detectors and their data ready in `folder`, which a worker's slots share until it ends."""

    site: Site
    machine: WorkerMachine
    folder: Path
    _runtimes: dict[int, str] = field(default_factory=dict)
    _listings: dict[str, tuple[str | None, ChallengeEeg]] = field(default_factory=dict)

    def pinned(self, given: Assignment) -> Pinned:
        """What the run's package is pinned to. The first machine to pin it decides, or raises `Refused`."""
        if given.run.pinned:
            return Pinned.from_json(given.run.pinned)
        # A run that 0.2.0 began has passed its trial with the site's own runtime.
        package, installs = self._package(given), given.step.kind != "recording"
        found = self.machine.setup.pin(package, given.layouts, given.claim.pulse, installs=installs)
        with self.site.database.writing() as session:
            first = (Run.submission_id == given.run.submission_id) & Run.pinned.is_(None)
            session.execute(update(Run).where(first).values(pinned=found.to_json(), pinned_at=clock.now()))
            return Pinned.from_json(session.get_one(Run, given.run.submission_id).pinned or {})

    @contextmanager
    def detector(self, given: Assignment, model: str | None = None) -> Iterator[PackagedDetector]:
        """The step's detector, ready to run. Raises `Refused` if its image or a requirement is missing."""
        pinned, pulse, number = self.pinned(given), given.claim.pulse, given.submission.id
        with ExitStack() as stack:

            def kept(key: str, make: Callable[[Path], None]) -> Path:
                return stack.enter_context(self._kept("packages").use(key, make, pulse))

            sandbox = stack.enter_context(self.machine.setup.sandbox_for(pinned, pulse))
            if number not in self._runtimes:
                self._runtimes[number] = sandbox.prepare(pinned.manifest)
            package = kept(given.submission.original, lambda into: self._package(given).unpack(into))
            trained = kept(model, lambda into: unpack_model(self._blob(model), into)) if model else None
            yield PackagedDetector(pinned.manifest, self._runtimes[number], sandbox, package, trained)

    @contextmanager
    def training_files(self, given: Assignment, manifest: Manifest) -> Iterator[Path]:
        """The training files, which entries of equal channels and rate share until the data changes."""

        def progress(done: int, total: int) -> None:
            given.claim.pulse()
            given.claim.status = f"The training files are being made: {done:,} of {total:,}."

        if not given.listed.training:
            raise SiteFault("The challenge has no training labels.")
        recordings = labelled(given.listed.training, self.eeg(given).folder())
        key = (
            (manifest.channels, manifest.rate),
            [(each.patient, each.seizures, each.file.duration) for each in recordings],
            [Sources.of(each.file.sources) for each in recordings],
        )
        make = partial(write_training_files, recordings, manifest, progress=progress)
        with self._kept("training").use(repr(key), make, given.claim.pulse) as folder:
            yield folder

    def eeg(self, given: Assignment) -> ChallengeEeg:
        slug = given.listed.slug
        if slug not in self._listings or self._listings[slug][0] != given.survey.checked_stamp:
            self._listings[slug] = given.survey.checked_stamp, self.machine.eeg(given.listed)
        return self._listings[slug][1]

    def forget(self, number: int) -> None:
        """Have a submission's runtime prepared anew after a fault: the engine may have lost its image."""
        self._runtimes.pop(number, None)

    def _kept(self, kind: str) -> KeptFolders:
        return KeptFolders(self.folder / kind, self.machine.setup.kept_bytes)

    def _package(self, given: Assignment) -> Package:
        return read_package(self._blob(given.submission.original), limits=_ANY_SIZE)

    def _blob(self, sha256: str) -> bytes:
        with self.site.database.reading() as session:
            return blobs.load(session, sha256)
