"""Bring submissions' scores up to date: compute without a lock, then record under one."""

import hashlib
import json
import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sqlalchemy import delete, select, tuple_, update
from sqlalchemy.orm import Session

from app.core.values import SPLITS, Split
from app.models.base import upsert
from app.models.challenges import Challenge
from app.models.runs import Run
from app.models.submissions import DetectionsDigest, Result, Score, Submission
from app.services.leaderboards.entries import as_of_deadline, tie_order
from app.services.references import store
from app.services.storage import blobs
from app.services.storage.parsing import load_hypothesis
from scoring.core.ranking import merits
from scoring.core.report import Report
from scoring.core.rules import SCORER_VERSION, Rules
from scoring.task import AnyHypothesis, AnyListing, AnyReference, AnyTask, task_of


@dataclass(frozen=True)
class _ScoringBasis:
    revision: int
    split: Split
    packed: str
    reference: AnyReference
    rules: Rules
    # The listings of all the revision's splits.
    splits: Mapping[str, AnyListing]

    @cached_property
    def _taken(self) -> list[str]:
        sets = task_of(self.rules).further_sets
        return (
            [self.split, *sets.taken_names(self.split, self.splits)]
            if sets and self.split not in SPLITS
            else []
        )

    def key(self, submission: Submission) -> str:
        depends_on = [
            SCORER_VERSION,
            self.packed,
            self.rules.settings(),
            submission.packed,
            submission.options,
            *self._taken,
        ]
        return hashlib.sha256(json.dumps(depends_on).encode()).hexdigest()

    def delay(self, submission: Submission, hypothesis: AnyHypothesis) -> float | None:
        detectors = task_of(self.rules).detectors
        if not detectors or submission.mode != "stream":
            return None
        return detectors.alarm_delay(self.reference, hypothesis, self.rules, submission.threshold)


@dataclass
class Scoring:
    """Rows to store for one submission."""

    submission: Submission
    scores: list[dict[str, Any]] = field(default_factory=list)
    results: list[dict[str, Any]] = field(default_factory=list)
    digests: list[dict[str, Any]] = field(default_factory=list)
    # The keys of results that it must no longer have.
    withdrawn: list[tuple[int, int, str]] = field(default_factory=list)
    changes_boards: bool = False


@dataclass
class Scorer:
    """Scores a batch under the live and the target revision, reusing every score that is already stored."""

    session: Session
    challenge: Challenge
    numbers: Sequence[int]

    def score(self, number: int) -> Scoring:
        submission = self._submissions[number]
        scoring = Scoring(submission)
        if not self._bases:
            return scoring
        task = task_of(self._bases[0].rules)
        hypothesis = load_hypothesis(self.session, task, submission)
        bases = self._bases_for(submission, hypothesis, task)
        stale = [(basis, key) for basis in bases if (key := self._missing(submission, basis))]
        undigested = {
            basis.split: basis.splits[basis.split]
            for basis in self._bases
            if basis.revision == self.challenge.target_revision
            and basis.split in SPLITS
            and (number, basis.split) not in self._digested
        }
        for split, listing in undigested.items():
            digest = task.digest(hypothesis, listing, submission.threshold)
            scoring.digests.append({"submission_id": number, "split": split, "digest": digest})
        notices = {
            revision: task.losses(hypothesis, splits)
            for revision, splits in {each.revision: each.splits for each, _ in stale}.items()
        }
        of_sets = self._stored_reports(key for basis, key in stale if basis.split not in SPLITS)
        reports = self._ranked_reports | of_sets
        for basis, key in stale:
            if submission.mode and self._is_withheld(submission, hypothesis, basis):
                if basis.revision == self.challenge.target_revision:
                    scoring.withdrawn.append((number, basis.revision, basis.split))
                continue
            if (part := task.part_for(hypothesis, basis.split, basis.splits)) is None:
                continue
            if key not in reports:
                began = time.perf_counter()
                scored = task.evaluate(basis.reference, part, basis.rules, **submission.options)
                reports[key], seconds = scored.report, time.perf_counter() - began
                tally = blobs.compress(task.tally_codec.pack(scored.tally))
                scoring.scores.append(
                    {"key": key, "report": scored.report, "tally": tally, "seconds": seconds}
                )
            merit, *ties = merits(reports[key], basis.rules)
            scoring.results.append(
                {
                    "submission_id": number,
                    "revision": basis.revision,
                    "split": basis.split,
                    "score_key": key,
                    "first_score_key": key,
                    "merit": merit,
                    "tie_order": tie_order(ties),
                    "delay": basis.delay(submission, part),
                    # What a detector found in blind EEG is not for its team.
                    "notices": [] if submission.mode else notices[basis.revision],
                }
            )
            scoring.changes_boards |= basis.revision == self.challenge.live_revision
        return scoring

    def _bases_for(
        self, submission: Submission, hypothesis: AnyHypothesis, task: AnyTask
    ) -> list[_ScoringBasis]:
        """Leave out the further sets that an entry does not cover, unless it has a score there to lose."""
        if not (sets := task.further_sets):
            return self._bases
        listings = {basis.revision: basis.splits for basis in self._bases}
        covered = {revision: sets.covered(hypothesis, splits) for revision, splits in listings.items()}
        return [
            basis
            for basis in self._bases
            if basis.split in covered[basis.revision]
            or (submission.id, basis.revision, basis.split) in self._linked
        ]

    def _is_withheld(self, submission: Submission, hypothesis: AnyHypothesis, basis: _ScoringBasis) -> bool:
        """A detector is scored on a further set only if it was run on all of it.

        Nor does it lose by a recording that a revision under way has removed: its score on the board stays.
        """
        if basis.revision == self.challenge.target_revision:
            return basis.split in self._unscored_sets[submission.id]
        is_whole = {name.casefold() for name in hypothesis.names}.issuperset(
            basis.splits[basis.split].matched_names
        )
        has_a_score = (submission.id, basis.revision, basis.split) in self._linked
        return not is_whole and (has_a_score or basis.split not in SPLITS)

    @cached_property
    def _unscored_sets(self) -> dict[int, Collection[str]]:
        query = select(Run.submission_id, Run.unscored_sets).where(Run.submission_id.in_(self.numbers))
        return {number: sets or () for number, sets in self.session.execute(query)}

    def _missing(self, submission: Submission, basis: _ScoringBasis) -> str | None:
        """The key of the score that the submission should have and lacks."""
        key = basis.key(submission)
        return None if self._linked.get((submission.id, basis.revision, basis.split)) == key else key

    @cached_property
    def _revisions(self) -> set[int]:
        revisions = {self.challenge.live_revision, self.challenge.target_revision}
        # An entry that is first scored after the close is weighed as its team's others were at the deadline.
        if any(submission.status != "scored" for submission in self._submissions.values()):
            revisions.add(self.challenge.deadline_revision)
        return revisions

    @cached_property
    def _bases(self) -> list[_ScoringBasis]:
        revisions = [store.revision(self.session, self.challenge, number) for number in self._revisions]
        return [
            _ScoringBasis(revision.number, split, packed, its.references[split], rules, its.listings)
            for revision in revisions
            for its, rules in [(store.unpacked(self.session, revision), revision.rules)]
            for split, packed in its.packed.items()
        ]

    @cached_property
    def _submissions(self) -> dict[int, Submission]:
        return {
            s.id: s for s in self.session.scalars(select(Submission).where(Submission.id.in_(self.numbers)))
        }

    @cached_property
    def _linked(self) -> dict[tuple[int, int, str], str]:
        query = select(Result.submission_id, Result.revision, Result.split, Result.score_key).where(
            Result.submission_id.in_(self.numbers), Result.revision.in_(self._revisions)
        )
        return {
            (number, revision, split): key for number, revision, split, key in self.session.execute(query)
        }

    @cached_property
    def _digested(self) -> set[tuple[int, str]]:
        which = (DetectionsDigest.submission_id, DetectionsDigest.split)
        return {
            (number, split)
            for number, split in self.session.execute(select(*which).where(which[0].in_(self.numbers)))
        }

    @cached_property
    def _ranked_reports(self) -> dict[str, Report]:
        """For the whole batch at once. Which further sets an entry needs is known only from its file."""
        return self._stored_reports(
            key
            for submission in self._submissions.values()
            for basis in self._bases
            if basis.split in SPLITS and (key := self._missing(submission, basis))
        )

    def _stored_reports(self, keys: Iterable[str]) -> dict[str, Report]:
        if not (wanted := set(keys)):
            return {}
        return dict(self.session.execute(select(Score.key, Score.report).where(Score.key.in_(wanted))).all())


def record(session: Session, challenge: Challenge, scorings: Sequence[Scoring]) -> None:
    # In order of key, so that two transactions storing the same scores cannot deadlock.
    scores = sorted(
        (score for scoring in scorings for score in scoring.scores), key=lambda score: score["key"]
    )
    if scores:
        session.execute(upsert(session, Score).on_conflict_do_nothing(), scores)
    if results := [result for scoring in scorings for result in scoring.results]:
        row = upsert(session, Result)
        replace = {
            name: row.excluded[name] for name in ("score_key", "merit", "tie_order", "delay", "recorded_at")
        }
        session.execute(
            row.on_conflict_do_update(index_elements=["submission_id", "revision", "split"], set_=replace),
            results,
        )
    if withdrawn := [key for scoring in scorings for key in scoring.withdrawn]:
        key = tuple_(Result.submission_id, Result.revision, Result.split)
        session.execute(delete(Result).where(key.in_(withdrawn)))
    if digests := [digest for scoring in scorings for digest in scoring.digests]:
        session.execute(upsert(session, DetectionsDigest).on_conflict_do_nothing(), digests)
    moving = [
        scoring.submission.id
        for scoring in scorings
        if scoring.submission.status != "scored" or (scoring.changes_boards and not challenge.is_closed())
    ]
    if moving:
        now_scored = {"status": "scored", **as_of_deadline(challenge)}
        session.execute(
            update(Submission).where(Submission.id.in_(moving)).values(now_scored),
            execution_options={"synchronize_session": False},
        )


def record_failure(session: Session, number: int) -> None:
    """Note that scoring gave up. An entry that is already ranked keeps its place."""
    submission = session.get_one(Submission, number)
    if submission.status != "scored":
        submission.fail_on_our_side()
