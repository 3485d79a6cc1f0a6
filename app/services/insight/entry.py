"""Why an entry scores as it does. All of it reveals labels, so all of it passes through `_subject`."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

from app.core.errors import Conflict, Forbidden, NotFound
from app.core.lanes import analyses
from app.core.values import Split
from app.models.submissions import Result
from app.services.access import Caller
from app.services.references import store
from app.services.references.service import live_reference
from app.services.storage import blobs
from scoring.core.rules import Rules
from scoring.display.charts.canvas import fitted
from scoring.events.analysis.per_recording import RecordingTimeline
from scoring.explainer import Timelines
from scoring.task import AnyHypothesis, AnyListing, AnyReference, AnyTask, task_of

T = TypeVar("T")


@dataclass(frozen=True)
class _Subject:
    caller: Caller
    score_key: str
    reference: AnyReference
    packed: str
    rules: Rules
    options: dict[str, Any]
    split: Split
    splits: dict[str, AnyListing]

    @property
    def task(self) -> AnyTask:
        return task_of(self.rules)

    def hypothesis(self) -> AnyHypothesis:
        with self.caller.site.database.reading() as session:
            whole = self.task.hypothesis_codec.unpack(blobs.load(session, self.packed))
        part = self.task.part_for(whole, self.split, self.splits)
        assert part is not None, "It has a score on this split."
        return part

    def kept(self, what: Hashable, build: Callable[[], T]) -> T:
        """A score never changes, so neither does what is derived under its key."""
        return self.caller.site.derived.kept((self.score_key, what), build)

    def analysis(self) -> Any:
        return self.kept(
            "analysis",
            lambda: analyses.run(
                self.task.explainer.analyse, self.reference, self.hypothesis(), self.rules, **self.options
            ),
        )

    @property
    def timelines(self) -> Timelines:
        if not (timelines := self.task.explainer.timelines):
            raise NotFound("This challenge has no recordings, and so no timelines.")
        return timelines

    def timeline(self, recording: str) -> RecordingTimeline:
        found: RecordingTimeline | None = self.timelines.timeline_of(
            self.reference, self.hypothesis(), recording, self.rules, threshold=self.options["threshold"]
        )
        if found is None:
            raise NotFound("This split has no such recording.")
        return found


def analysis(caller: Caller, number: int, split: Split) -> Any:
    """The task's own dataclass."""
    return _subject(caller, number, split).analysis()


def timeline(caller: Caller, number: int, split: Split, recording: str) -> RecordingTimeline:
    return _subject(caller, number, split).timeline(recording)


def chart(
    caller: Caller, number: int, split: Split, name: str, recording: str = "", *, narrow: bool = False
) -> bytes:
    """One of the task's charts, or `timeline` with a recording."""
    subject = _subject(caller, number, split)
    if name == "timeline":
        return subject.kept(
            (name, narrow, recording),
            lambda: analyses.run(fitted, narrow, subject.timelines.draw, subject.timeline(recording)),
        )
    explainer = subject.task.explainer
    if name not in explainer.charts:
        names = ["timeline", *explainer.charts] if explainer.timelines else [*explainer.charts]
        raise NotFound(f"There is no such chart. Choose from: {', '.join(names)}.")
    return subject.kept(
        (name, narrow), lambda: analyses.run(fitted, narrow, explainer.charts[name].draw, subject.analysis())
    )


def _subject(caller: Caller, number: int, split: Split) -> _Subject:
    with caller.at_submission(number) as (visit, submission):
        visit.require_labels(split)
        if submission.mode and not visit.is_organizer:
            raise Forbidden("A detector's output could carry the EEG out, so only organizers see this.")
        reference = live_reference(visit, split)
        result = visit.session.get(Result, (number, visit.challenge.live_revision, split))
        if result is None:
            raise Conflict("This submission has not been scored yet.")
        live = store.live(visit.session, visit.challenge)
        inputs = reference, submission.packed, live.rules, submission.options
        return _Subject(caller, result.score_key, *inputs, split, store.listings(visit.session, live))
