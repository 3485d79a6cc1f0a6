"""The kinds of step. Each works without a lock, and gives back a function that records its result."""

import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.models.challenges import Challenge
from app.models.runs import MachineSurvey, Run, RunStep
from app.models.submissions import DetectionsDigest, Submission
from app.services.runs import plan
from app.services.runs.worker.eeg_folder import Listed
from app.services.runs.worker.eeg_versions import EegVersions
from app.services.runs.worker.preparation import Assignment, Preparer
from app.services.runs.worker.step_queue import ClaimedStep, Interrupted
from app.services.storage import blobs
from runner.detector import PackagedDetector
from runner.leftovers import scratch_folder
from runner.outcomes import Cause, Ending
from runner.pinning import channels_on, why_unsupplied
from runner.rows import NO_SPANS, at_least, condensed, joined, recording_rows
from runner.slots import Slot
from runner.training import made_up, unpack_model, write_training_files
from scoring.core.problems import Refused
from scoring.core.splits import set_of
from scoring.events.packing import HYPOTHESES
from scoring.events.writing.neureka import hypothesis_text
from signals.changes import Sources
from signals.files import SignalFile
from signals.reading import usable_labels
from signals.supply import channel_list, missing

Recorder = Callable[[Session, Challenge, Run, RunStep], None]
_OPEN_CHARACTERS = 500_000
_LEAST_ROWS = 1000
_LONGEST_STATUS = 200


def do(preparer: Preparer, claim: ClaimedStep, slot: Slot) -> Recorder:
    with preparer.site.database.reading() as session:
        # It may have been cancelled or deleted since it was claimed.
        if not (step := session.scalar(select(RunStep).where(claim.lease.still_held))):
            raise Interrupted
        challenge = session.get_one(Challenge, claim.challenge_id)
        run = session.get_one(Run, claim.submission_id)
        given = Assignment(
            Listed.of(session, challenge),
            session.get_one(Submission, claim.submission_id),
            run,
            step,
            session.get_one(MachineSurvey, (challenge.id, preparer.machine.name)),
            plan.model_to_run_with(session, run),
            challenge.shares_training_data,
            slot,
            claim,
        )
    kinds = {"trial": _trial, "train": _train, "recording": _recording, "join": _join}
    try:
        return kinds[claim.kind](preparer, given)
    except _Unfit as refusal:
        reason = str(refusal)
        return lambda session, challenge, run, step: plan.stop(session, run, "rejected", reason)


class _Unfit(Exception):
    """The package cannot run here, and has seen no held-out EEG yet."""


def _refuse_unfit(preparer: Preparer, given: Assignment) -> None:
    try:
        with preparer.detector(given) as detector:
            manifest = detector.manifest
    except Refused as refusal:
        raise _Unfit(str(refusal)) from None
    if reason := why_unsupplied(manifest, given.survey.layouts):
        raise _Unfit(reason)
    # Without an open recording, a team is told what the EEG lacks, but not what it has.
    if absent := missing(given.layouts, channels_on(manifest, given.layouts)):
        raise _Unfit(
            f"This challenge's EEG cannot supply {channel_list(absent)}. List only the others as channels."
        )


def _trial(preparer: Preparer, given: Assignment) -> Recorder:
    """Check and try the package. All that can refund a quota is settled before it sees held-out EEG."""
    _refuse_unfit(preparer, given)
    name, ending = "", None
    if trial := preparer.eeg(given).trial(given.listed.held_out):
        name, file = trial
        # A detector could print its model, and a model could hold the training data.
        with preparer.detector(given, given.model if given.shares_training_data else None) as detector:
            ending = _try(detector, given, name, file)

    def record(session: Session, challenge: Challenge, run: Run, step: RunStep) -> None:
        step.recording = name
        if ending:
            _note(step, ending, detector.runtime)
        if ending and ending.cause:
            reason = f"The detector failed on the trial recording ({ending.cause}). {step.detail}"
            plan.stop(session, run, "rejected", reason)
        else:
            plan.advance(session, challenge, run)

    return record


def _try(detector: PackagedDetector, given: Assignment, name: str, file: SignalFile) -> Ending:
    """Run a detector on the trial recording. If it needs a model, it first trains on made-up seizures."""
    within, pulse, printed = (given.limits, given.slot), given.claim.pulse, ""
    with scratch_folder() as scratch:
        if detector.manifest.train and not detector.model:
            write_training_files(made_up(file), detector.manifest, scratch / "data")
            trained = detector.train(scratch / "data", *within, pulse=pulse, kept_characters=_OPEN_CHARACTERS)
            if trained.cause:
                return replace(
                    trained, detail=f"This happened in a short trial of its training. {trained.detail}"
                )
            unpack_model(trained.model, scratch / "model")
            detector, printed = replace(detector, model=scratch / "model"), trained.messages
        outcome = detector.run(name, file, *within, pulse=pulse, kept_characters=_OPEN_CHARACTERS)
    return replace(outcome, messages=printed + outcome.messages)


def _train(preparer: Preparer, given: Assignment) -> Recorder:
    def show(text: str) -> None:
        if lines := text.strip().splitlines():
            given.claim.status = lines[-1][:_LONGEST_STATUS]

    # Where the data is shared, training comes before the trial.
    if not given.model:
        _refuse_unfit(preparer, given)
    with (
        preparer.detector(given) as detector,
        preparer.training_files(given, detector.manifest) as data,
    ):
        given.claim.status, pulse = "", given.claim.pulse
        trained = detector.train(
            data, given.limits, given.slot, show=show, pulse=pulse, kept_characters=_OPEN_CHARACTERS
        )
    model = blobs.blob_of(trained.model)

    def record(session: Session, challenge: Challenge, run: Run, step: RunStep) -> None:
        _note(step, trained, detector.runtime)
        if not trained.cause:
            blobs.store(session, model)
            step.model = model.sha256
            plan.advance(session, challenge, run)
        elif run.hypothesis:
            plan.keep_detections(session, challenge, run, f"Training it again failed ({trained.cause}).")
        else:
            # A cause tells a little of private data, so it is paid for.
            reason, is_free = f"Its training failed ({trained.cause}).", given.shares_training_data
            plan.stop(session, run, "rejected", reason, is_free=is_free)

    return record


def _recording(preparer: Preparer, given: Assignment) -> Recorder:
    name, splits = given.step.recording, given.listed.splits.values()
    listed = next((each for each in splits if given.step.key in each.index), None)
    file = preparer.eeg(given).open(name, listed.duration[listed.index[given.step.key]] if listed else None)
    sources = Sources.of(file.sources)
    versions = EegVersions(preparer.site, given.run.challenge_id, preparer.machine.name)
    if not (digest := versions.digest(given.step.key, sources, given.claim.pulse)):
        raise Interrupted
    with preparer.detector(given, given.model) as detector:
        # A further set decides no rank, so a detector that it does not suit is left out of it.
        if "/" in name and (reason := why_unsupplied(detector.manifest, [usable_labels(file)])):
            return partial(_leave_out, reason, digest)
        outcome = detector.run(name, file, given.limits, given.slot, pulse=given.claim.pulse)
    if not sources.is_unchanged:
        # It may have been given a part of each version.
        raise Interrupted
    # All recordings together must make a hypothesis that the site would take as an upload.
    share = given.step.seconds / sum(recordings.seconds for recordings in splits)
    most = max(_LEAST_ROWS, int(preparer.site.settings.max_rows * share))
    threshold = given.submission.threshold
    rows = at_least(outcome.rows, outcome.default_threshold) if threshold is None else outcome.rows
    rows = rows if len(rows) <= most else condensed(rows, threshold)
    if len(rows) > most:
        rows = recording_rows(NO_SPANS, name=name, seconds=0, channels=0)
        detail = f"The detector made more separate detections than this recording's limit of {most:,}."
        outcome = replace(outcome, cause=Cause.BAD_OUTPUT, detail=detail)
    packed = blobs.compress(HYPOTHESES.pack(rows))

    def record(session: Session, challenge: Challenge, run: Run, step: RunStep) -> None:
        _note(step, outcome, detector.runtime)
        step.rows, step.eeg = packed, digest
        plan.advance(session, challenge, run)

    return record


def _leave_out(
    reason: str, digest: str, session: Session, challenge: Challenge, run: Run, step: RunStep
) -> None:
    step.eeg, step.detail = digest, f"The detector is not run on this data set. {reason}"
    plan.advance(session, challenge, run)


def _join(preparer: Preparer, given: Assignment) -> Recorder:
    done = select(RunStep.key, RunStep.runtime, RunStep.rows).where(plan.answering(given.run))
    with preparer.site.database.reading() as session:
        steps = sorted(session.execute(done).all(), key=lambda step: step.key)
    left_out = {set_of(step.key) for step in steps if not step.rows}
    steps = [step for step in steps if set_of(step.key) not in left_out]
    hypothesis = joined([HYPOTHESES.unpack(zlib.decompress(step.rows or b"")) for step in steps])
    text, packed = (
        blobs.blob_of(hypothesis_text(hypothesis).encode()),
        blobs.blob_of(HYPOTHESES.pack(hypothesis)),
    )

    def record(session: Session, challenge: Challenge, run: Run, step: RunStep) -> None:
        blobs.store(session, text, packed)
        plan.complete(session, challenge, run)
        session.get_one(Submission, run.submission_id).packed, run.hypothesis = packed.sha256, text.sha256
        run.runtime = "; ".join(sorted({each.runtime or "" for each in steps}))
        session.execute(delete(DetectionsDigest).filter_by(submission_id=run.submission_id))

    return record


def _note(step: RunStep, ending: Ending, runtime: str) -> None:
    step.cpu_seconds, step.peak_memory = ending.usage.cpu_seconds, ending.usage.peak_memory
    step.measured_by = ending.usage.measured_by
    step.cause, step.messages, step.runtime = ending.cause, ending.messages, runtime
    step.detail = ending.detail.replace("\0", "\ufffd").encode(errors="replace").decode()
