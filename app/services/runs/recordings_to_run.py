"""Which recordings a run has rows for, which it lacks, and which it ran on EEG that is no longer there.

Whoever changes a run holds the challenge's lock.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from sqlalchemy import Row, select
from sqlalchemy.orm import Session

from app.models.challenges import Challenge
from app.models.references import Revision
from app.models.runs import DOUBTFUL_EEG, EegFile, Gap, Run, RunStep, WhyUnscored
from app.services.references import store
from scoring.core.splits import set_of
from scoring.core.ticks import SECOND
from signals.finding import LENGTH_TOLERANCE

StepRow = Row[*tuple[Any, ...]]


class Recording(NamedTuple):
    name: str
    seconds: float
    split: str


def listing(session: Session, revision: Revision) -> dict[str, Recording]:
    """A revision's recordings, by the key that a step on each has."""
    return {
        name.casefold(): Recording(name, ticks / SECOND, split)
        for split, recordings in store.recordings(session, revision).items()
        for name, ticks in zip(recordings.names, recordings.duration.tolist(), strict=True)
    }


@dataclass(frozen=True)
class Wanted:
    """What a challenge asks of every run today: its recordings, and the digests of their present files."""

    recordings: Mapping[str, Recording]
    digests: Mapping[str, str]
    sets_with_eeg: Collection[str]

    @classmethod
    def of(cls, session: Session, challenge: Challenge) -> Self:
        present = select(EegFile.key, EegFile.digest).filter_by(challenge_id=challenge.id, is_present=True)
        digests = {key: digest for key, digest in session.execute(present) if digest}
        return cls(listing(session, store.target(session, challenge)), digests, challenge.sets_with_eeg)

    def can_run(self, key: str) -> bool:
        return key in self.recordings and set_of(key) in ("", *self.sets_with_eeg)

    def gap(self, key: str, step: StepRow | None) -> Gap | None:
        """Why a listed recording must be run again, or None if this step's rows still hold."""
        if step is None or self.recordings[key].seconds > step.seconds + LENGTH_TOLERANCE:
            return "lacking"
        if step.eeg == DOUBTFUL_EEG:
            return "doubtful"
        return "changed" if step.eeg and step.eeg != self.digests.get(key, step.eeg) else None


def recording_steps(session: Session, run: Run, *, is_kept: bool) -> dict[str, StepRow]:
    columns = (RunStep.id, RunStep.key, RunStep.seconds, RunStep.state, RunStep.eeg)
    query = select(*columns, RunStep.rows.is_not(None).label("has_rows")).filter_by(
        submission_id=run.submission_id, kind="recording", is_kept=is_kept
    )
    return {step.key: step for step in session.execute(query)}


def note_gaps(session: Session, run: Run, wanted: Wanted, cancelled: Collection[str] | None = None) -> None:
    """Store what is amiss with an entry's detections, so that no page has to go through its steps.

    `cancelled` are the further sets that are not run unless an organizer asks. By default they stay the same.
    """
    if cancelled is None:
        cancelled = run.cancelled_sets
    kept = recording_steps(session, run, is_kept=True)
    unsuited = {set_of(key) for key, step in kept.items() if not step.has_rows}
    gaps: dict[Gap, list[str]] = defaultdict(list)
    unscored: dict[str, WhyUnscored] = {}
    for key, recording in wanted.recordings.items():
        of_set, gap = set_of(key), wanted.gap(key, kept.get(key))
        if of_set in unsuited:
            unscored[of_set] = "unsuited"
        elif of_set and gap == "lacking":
            unscored[of_set] = "cancelled" if of_set in cancelled else "unrun"
        # A set is run by itself once its EEG is there and the entry stands, so that is no gap.
        is_to_come = gap == "lacking" and of_set and of_set not in cancelled
        if gap and wanted.can_run(key) and not is_to_come:
            gaps[gap].append(recording.name)
    run.gaps, run.unscored_sets = dict(gaps) or None, unscored
