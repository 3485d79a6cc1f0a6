"""The three kinds of step. Each works without a lock, and gives back a function that records its result."""

import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import datetime

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.models.challenges import Challenge
from app.models.runs import Run, RunStep, Survey
from app.models.submissions import DetectionsDigest, Submission
from app.services.references import store
from app.services.runs import offer, plan
from app.services.runs.host import Host
from app.services.runs.survey import open_trial
from app.services.runs.turns import Claim
from app.services.site import Site
from app.services.storage import blobs
from runner.detector import Detector, unpacked
from runner.limits import PackageLimits, RunLimits
from runner.outcomes import Cause, Outcome, Usage, total
from runner.package import read_package
from runner.rows import NO_SPANS, at_least, condensed, joined, recording_rows
from scoring.annotations import Recordings
from scoring.formats.writers import hypothesis_text
from scoring.packing import pack_hypothesis, unpack_hypothesis
from scoring.problems import Refused
from scoring.timeline import SECOND
from signals.finding import EdfFolder

Recorder = Callable[[Session, Challenge, Run, RunStep], None]
Pulse = Callable[[], None]
# It was accepted under the site's limits as they were then.
_ANY_SIZE = PackageLimits(10**12, 10**7)
_KEPT_DETECTORS = 4
_TRIAL_CHARACTERS = 500_000
_LEAST_ROWS = 1000


@dataclass(frozen=True)
class _Assignment:
    slug: str
    submission: Submission
    step: RunStep
    limits: RunLimits
    splits: dict[str, Recordings]
    survey: Survey


@dataclass
class Bench:
    """One worker's place. It keeps the last few packages unpacked, as teams take turns. Close it."""

    site: Site
    host: Host
    _detectors: dict[str, tuple[Detector, ExitStack]] = field(default_factory=dict)
    _folders: dict[str, tuple[datetime, EdfFolder]] = field(default_factory=dict)

    def close(self) -> None:
        while self._detectors:
            self._detectors.popitem()[1][1].close()

    def do(self, claim: Claim, pulse: Pulse) -> Recorder:
        with self.site.database.reading() as session:
            challenge = session.get_one(Challenge, claim.challenge_id)
            given = _Assignment(
                challenge.slug,
                session.get_one(Submission, claim.submission_id),
                session.get_one(RunStep, claim.step),
                RunLimits(**session.get_one(Run, claim.submission_id).limits),
                store.recordings(session, store.target(session, challenge)),
                session.get_one(Survey, (challenge.id, self.host.name)),
            )
        if claim.kind == "join":
            return self._join(given)
        return self._trial(given, pulse) if claim.kind == "trial" else self._recording(given, pulse)

    def _trial(self, given: _Assignment, pulse: Pulse) -> Recorder:
        """All that can refund a team's quota is settled here, before its detector sees held-out EEG."""
        try:
            detector = self._detector(given.submission.original)
            reason = offer.channel_refusal(given.survey.layouts, detector.manifest.channels)
        except Refused as refusal:
            reason = str(refusal)
        name, outcome = "", None
        if not reason and (trial := open_trial(self.host, given.slug, given.splits)):
            name, file = trial
            outcome = detector.run(name, file, given.limits, pulse=pulse, kept_characters=_TRIAL_CHARACTERS)
            reason = outcome.cause and f"It failed on the trial recording ({outcome.cause}). {outcome.detail}"

        def record(session: Session, challenge: Challenge, run: Run, step: RunStep) -> None:
            step.recording = name
            if outcome:
                _note(step, outcome, detector.runtime)
            if reason:
                plan.stop(session, run, "rejected", reason)
            else:
                plan.advance(session, challenge, run)

        return record

    def _recording(self, given: _Assignment, pulse: Pulse) -> Recorder:
        detector, name = self._detector(given.submission.original), given.step.recording
        listed = next((each for each in given.splits.values() if given.step.key in each.index), None)
        seconds = listed.duration[listed.index[given.step.key]] / SECOND if listed else None
        outcome = detector.run(name, self._folder(given).open(name, seconds), given.limits, pulse=pulse)
        # All recordings together must make a hypothesis that the site would take as an upload.
        share = given.step.seconds / sum(recordings.seconds for recordings in given.splits.values())
        most = max(_LEAST_ROWS, int(self.site.settings.max_rows * share))
        threshold = given.submission.threshold
        rows = at_least(outcome.rows, outcome.default_threshold) if threshold is None else outcome.rows
        rows = rows if len(rows) <= most else condensed(rows, threshold)
        if len(rows) > most:
            rows = recording_rows(NO_SPANS, name=name, seconds=0, channels=0)
            detail = f"It has more separate detections than this recording's limit of {most:,}."
            outcome = replace(outcome, cause=Cause.BAD_OUTPUT, detail=detail)
        packed = blobs.compress(pack_hypothesis(rows))

        def record(session: Session, challenge: Challenge, run: Run, step: RunStep) -> None:
            _note(step, outcome, detector.runtime)
            step.rows = packed
            plan.advance(session, challenge, run)

        return record

    def _join(self, given: _Assignment) -> Recorder:
        done = select(RunStep, RunStep.rows).filter_by(submission_id=given.submission.id, kind="recording")
        with self.site.database.reading() as session:
            found = sorted(session.execute(done).all(), key=lambda row: row[0].key)
        steps = [step for step, _ in found]
        hypothesis = joined([unpack_hypothesis(zlib.decompress(rows or b"")) for _, rows in found])
        text, packed = (
            blobs.seal(hypothesis_text(hypothesis).encode()),
            blobs.seal(pack_hypothesis(hypothesis)),
        )
        public = [
            step for step in steps if "public" in given.splits and step.key in given.splits["public"].index
        ]
        # A recording on which it fell at once says nothing of its speed.
        timed = [step for step in public if not step.cause] or public
        factor = total(Usage(step.seconds, step.cpu_seconds or 0, 0) for step in timed).real_time_factor
        peak = max((step.peak_memory or 0 for step in public), default=None)

        def record(session: Session, challenge: Challenge, run: Run, step: RunStep) -> None:
            blobs.store(session, text, packed)
            session.get_one(Submission, run.submission_id).packed, run.hypothesis = packed.sha256, text.sha256
            run.runtime = "; ".join(sorted({step.runtime or "" for step in steps}))
            # Further digits are noise, or a message from a detector that has seen the EEG.
            run.real_time_factor, run.peak_memory = (
                factor and float(f"{factor:.2g}"),
                peak and round(peak, -6),
            )
            session.execute(delete(DetectionsDigest).filter_by(submission_id=run.submission_id))
            plan.score(session, run)

        return record

    def _detector(self, sha256: str) -> Detector:
        if sha256 not in self._detectors:
            if len(self._detectors) >= _KEPT_DETECTORS:
                self._detectors.pop(next(iter(self._detectors)))[1].close()
            with self.site.database.reading() as session:
                archive = blobs.load(session, sha256)
            package, stack = read_package(archive, limits=_ANY_SIZE), ExitStack()
            sandbox = self.host.machine.sandbox(for_image=bool(package.manifest.image))
            self._detectors[sha256] = stack.enter_context(unpacked(package, sandbox)), stack
        return self._detectors[sha256][0]

    def _folder(self, given: _Assignment) -> EdfFolder:
        if given.slug not in self._folders or self._folders[given.slug][0] != given.survey.made_at:
            self._folders[given.slug] = given.survey.made_at, self.host.recordings(given.slug)
        return self._folders[given.slug][1]


def _note(step: RunStep, outcome: Outcome, runtime: str) -> None:
    step.cpu_seconds, step.peak_memory = outcome.usage.cpu_seconds, outcome.usage.peak_memory
    step.cause, step.messages, step.runtime = outcome.cause, outcome.messages, runtime
    step.detail = outcome.detail.replace("\0", "\ufffd").encode(errors="replace").decode()
