"""What a kind of challenge must do. Sites, commands and bundles ask a `Task`, and never which task it is.

Tasks hold no state, so they and their methods can be sent to other processes. What a task shows and says
is apart, in its `Explainer`. docs/architecture.md lists what a new task needs.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Protocol, TypeGuard, TypeVar

from scoring.core.evidence import Evidence
from scoring.core.formulas import parse
from scoring.core.packing import Codec
from scoring.core.problems import Problem, Refused
from scoring.core.report import Baselines, Receipt, ResultRows, Row, Scored
from scoring.core.rules import Rules
from scoring.core.splits import RANKED
from scoring.core.vocabulary import VOCABULARIES
from scoring.files.in_memory import frame_file, is_frame, is_source, of_any_size
from scoring.files.limits import Limits
from scoring.files.options import ReadingOptions
from scoring.files.source import AnyPath, Source

if TYPE_CHECKING:
    from scoring.explainer import Explainer


class AnyListing(Protocol):
    """The part of a reference that holds no label. Teams may know it, and uploads are checked against it."""

    @property
    def matched_names(self) -> Collection[str]:
        """The names that it lists, spelt as an upload's names are before they are looked up."""


class AnyReference(Protocol):
    """One split's labels.

    `digest` is a SHA-256 of the content, whatever the file's format. `parts` names the files of an archive,
    or the sheets of a workbook, that were read as one. `caveat` is for readers of intervals on these labels.
    """

    task: ClassVar[str]

    @property
    def listing(self) -> AnyListing: ...
    @property
    def digest(self) -> str: ...
    @property
    def format(self) -> str: ...
    @property
    def notices(self) -> tuple[str, ...]: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...
    @property
    def parts(self) -> tuple[str, ...]: ...
    @property
    def caveat(self) -> str | None: ...


class AnyHypothesis(Protocol):
    """What a team sent. `names` are the recordings or clips that it names."""

    task: ClassVar[str]

    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def notices(self) -> tuple[str, ...]: ...


def is_read(side: object) -> TypeGuard[AnyReference | AnyHypothesis]:
    """Whether a side has been read. The class is asked, since a data frame may have a column `task`."""
    return hasattr(type(side), "task")


class PublicList(NamedTuple):
    """Listings as a site publishes them: a row for each recording or clip, and what is asked of each."""

    items: list[dict[str, Any]]
    asked: dict[str, Any]


class Occasion(NamedTuple):
    """How a challenge stands when a reference is pushed. `uploads` counts the files that cannot cover it."""

    uploads: int
    is_closed: bool
    is_held_out: bool
    rules: Rules
    is_restore: bool = False

    @property
    def remedy(self) -> str:
        """What the organizer can do for the teams whose uploads no longer cover the reference."""
        remedy = "move the deadline" if self.is_closed else "leave them time"
        return f"Teams are told on their pages; {remedy} to upload again."


# A task's reference, hypothesis, listing and tally.
R = TypeVar("R", bound=AnyReference)
H = TypeVar("H", bound=AnyHypothesis)
L = TypeVar("L", bound=AnyListing)
T = TypeVar("T", bound=Evidence)


class FurtherSets(Protocol[H, L]):
    """The part of a task that can have further data sets, in which a name may repeat another split's."""

    def among(self, splits: Mapping[str, L]) -> tuple[str, ...]: ...
    def with_full_names(self, splits: Mapping[str, L]) -> dict[str, L]: ...
    def taken_names(self, split: str, splits: Mapping[str, L]) -> list[str]: ...
    def covered(self, hypothesis: H, splits: Mapping[str, L]) -> list[str]: ...
    def part_for(self, hypothesis: H, split: str, splits: Mapping[str, L]) -> H | None: ...


class Detectors(ABC, Generic[R, H]):
    """The part of a task whose entries can be programs, which a site runs on the listed recordings' EEG."""

    @abstractmethod
    def alarm_delay(self, reference: R, hypothesis: H, rules: Rules, threshold: float | None) -> float | None:
        """The median seconds from a seizure's onset to a streamed detector's alarm."""


class Task(ABC, Generic[R, H, L, T]):
    """Reads, checks and scores. Bad input raises `Refused`. `listings` are by split."""

    name: ClassVar[str]
    # What a reference lists, in the singular.
    item: ClassVar[str]
    # Which of channels, threshold, labels, annotator, step and recordings an upload or a push may give.
    options: ClassVar[frozenset[str]]
    # The further options that only a push may give, of labels and targets.
    reference_options: ClassVar[frozenset[str]] = frozenset()
    # Whether one file can hold both splits, and say which is which.
    fills_both: ClassVar[bool] = False
    # Whether a file's own name can be what it describes, so that its bytes alone do not say what was sent.
    reads_file_names: ClassVar[bool] = False
    # What `table` can give a row for.
    rows_by: ClassVar[tuple[str, ...]] = ()

    reference_codec: Codec[R]
    hypothesis_codec: Codec[H]
    tally_codec: Codec[T]

    further_sets: FurtherSets[H, L] | None = None
    detectors: Detectors[R, H] | None = None

    @property
    def explainer(self) -> "Explainer[R, H, L, Any]":
        """What the task shows and says. It is loaded on first use, since scoring alone has no need of it."""
        explainer: Explainer[R, H, L, Any] = import_module(
            f"scoring.{self.name}.explaining.explainer"
        ).EXPLAINER
        return explainer

    # Reading and checking

    def with_targets(self, options: ReadingOptions, targets: Iterable[str] | str | None) -> ReadingOptions:
        """The options, with the columns of a reference that are to be its targets."""
        given = (targets,) if isinstance(targets, str) else targets or ()
        chosen = tuple(target.strip() for target in given if target.strip())
        if chosen and "targets" not in self.reference_options:
            message = f"--target picks columns of a key, and means nothing for {self.name}."
            raise Refused([Problem(f"{message} For clips, add their --preset or --rule task=clips.")])
        return replace(options, targets=chosen) if chosen else options

    @abstractmethod
    def read_reference(
        self, source: Source, limits: Limits, options: ReadingOptions, split: str | None = None
    ) -> R:
        """Read labels. A file that divides itself into splits gives only that `split`.

        Any other upload fills the split whole. Any other path is refused, since its `--split` was a slip.
        """

    @abstractmethod
    def read_hypothesis(
        self,
        source: Source,
        limits: Limits,
        options: ReadingOptions,
        listings: Collection[L] = (),
        removed: Collection[str] = (),
    ) -> H:
        """Read a team's file without checking it. A refusal may also name what the `listings` lack."""

    @abstractmethod
    def read_listings(
        self,
        source: AnyPath | PublicList,
        limits: Limits,
        options: ReadingOptions,
        notices: list[str] | None = None,
    ) -> dict[str, L]:
        """Read listings from a starter kit's list, from a reference, or from what a site publishes.

        What was assumed in reading a path is added to `notices`.
        """

    @abstractmethod
    def check(self, hypothesis: H, listings: Mapping[str, L], rules: Rules, **options: Any) -> Receipt:
        """Refuse an upload, or say how it was understood.

        `options` are `channels`, `threshold` and `removed`, the names that only earlier references listed.
        """

    def split_of(self, reference: R, split: str) -> R:
        """One split of a reference that was read whole."""
        raise Refused([Problem(f"A reference of {self.name} is one split, so leave out --split.")])

    # Scoring

    @abstractmethod
    def evaluate(self, reference: R, hypothesis: H, rules: Rules, **options: Any) -> Scored[T]:
        """Score an upload for its team to see. It is never refused, since the reference may be a newer one.

        `options` are the upload's `channels`, `threshold` and `channels_override`.
        """

    @abstractmethod
    def score(self, reference: R, hypothesis: H, rules: Rules, **options: Any) -> Scored[T]:
        """Check and score for someone who holds the reference, and so may be given every notice.

        `options` are `channels`, `threshold` and `ignore_unknown`.
        """

    @abstractmethod
    def baselines(self, reference: R, rules: Rules) -> Baselines: ...

    def part_for(self, hypothesis: H, split: str, listings: Mapping[str, L]) -> H | None:
        """What is scored against that split, or `None` for a further set that the upload does not cover."""
        return self.further_sets.part_for(hypothesis, split, listings) if self.further_sets else hypothesis

    @abstractmethod
    def digest(self, hypothesis: H, listing: L, threshold: float | None = None) -> str | None:
        """A hash that is equal for uploads that say the same, or `None` for one that can copy nobody."""

    # What the public functions need. The defaults take paths and data frames, and give no rows.
    # A hypothesis that is passed to these comes from `take_hypothesis` or `part_for`, so its names match.

    def take_reference(self, given: object, limits: Limits, options: ReadingOptions, split: str | None) -> R:
        """Read labels from a path or from memory. What is of no accepted kind raises `TypeError`."""
        return self.read_reference(*self._as_source(given, limits), options, split)

    def take_hypothesis(
        self,
        given: Any,
        limits: Limits,
        options: ReadingOptions,
        listing: L | None = None,
        ignore_unknown: bool = False,
    ) -> H:
        """Read a hypothesis likewise, unless it has been read. It is to be scored, and never stored."""
        if is_read(given):
            return given  # type: ignore[return-value]
        known = [] if listing is None or ignore_unknown else [listing]
        return self.read_hypothesis(*self._as_source(given, limits), options, known)

    def _as_source(self, given: object, limits: Limits) -> tuple[Source, Limits]:
        if is_source(given):
            return given, limits
        if is_frame(given):
            return frame_file(given), of_any_size(limits)
        raise TypeError(f"give a path or a data frame of {self.name}, not {type(given).__name__}")

    def unused_options(self, side: R | H, options: ReadingOptions) -> Collection[str]:
        """Those of `options.given` that played no part in reading a side."""
        return options.given

    def with_patients(self, reference: R, patients: Any) -> R:
        """The reference with these patients, which are given by recording or by clip."""
        raise TypeError(f"a reference of {self.name} takes no patients")

    def table(
        self, reference: R, hypothesis: H, rules: Rules, by: str | Mapping[Any, Any], **options: Any
    ) -> ResultRows:
        """A row for each of `rows_by`, or each group of `{patient: group}`. `options` are `evaluate`'s."""
        raise Refused([Problem(f"There are no tables for {self.name}.")])

    def check_for_any_threshold(self, reference: R, hypothesis: H, rules: Rules, **options: Any) -> list[str]:
        """Refuse what `score` would at every threshold, and give the notices that hold at all of them."""
        return list(self.score(reference, hypothesis, rules, **options).report["notices"])

    def curve(
        self,
        reference: R,
        hypothesis: H,
        rules: Rules,
        metric: str | None = None,
        thresholds: Sequence[float] | None = None,
        also: Sequence[float] = (),
    ) -> list[Row]:
        """A row for each of `thresholds`, which may be chosen here, and of `also`. The highest is first."""
        raise Refused([Problem(f"There are no curves for {self.name}.")])

    # Revising a reference

    @abstractmethod
    def compare(self, old: R | None, new: R) -> tuple[dict[str, float], Any]:
        """Counts of what the new version holds, and a dataclass of what changed.

        Its `examples` list names by kind, such as `added`. A field such as `clips_added` counts each kind.
        """

    @abstractmethod
    def review(self, pushed: Mapping[str, R], before: Mapping[str, R], occasion: Occasion) -> list[str]:
        """Refuse a push, or give the organizer's warnings about it. One file may fill several splits."""

    def conflicts(self, references: Mapping[str, R]) -> list[str]:
        """Warnings where references that were accepted one at a time do not fit together."""
        return []

    @abstractmethod
    def in_both(self, one: R, other: R) -> Sequence[str]:
        """The names of what both references score."""

    @abstractmethod
    def gaps(
        self, now: Mapping[str, L], before: Collection[L], splits: Collection[str] = RANKED
    ) -> list[str]:
        """Notices of what these `splits` have gained since an upload was checked against `before`."""

    @abstractmethod
    def losses(self, hypothesis: H, listings: Mapping[str, L]) -> list[str]:
        """Notices of the parts of an upload that no longer fit the listings, after a revision."""

    # Writing

    @abstractmethod
    def public_list(self, listings: Mapping[str, L], rules: Rules) -> PublicList: ...

    @abstractmethod
    def starter_files(
        self, listings: Mapping[str, L], rules: Rules, max_channels: int | None = None
    ) -> dict[str, str]:
        """The task's files of a starter kit, by name. `example.csv` is a valid upload."""

    @abstractmethod
    def reference_text(self, reference: R) -> str:
        """A file that holds this split's labels and no others."""


AnyTask = Task[AnyReference, AnyHypothesis, AnyListing, Evidence]


@cache
def task_named(name: str) -> AnyTask:
    """A task is loaded when it is first asked for, so that nobody pays for another's."""
    task: AnyTask = import_module(f"scoring.{name}.task").TASK
    return task


def task_of(rules: Rules) -> AnyTask:
    return task_named(rules.task)


def task_ranked_by(ranking: str) -> AnyTask:
    """The task whose terms a ranking uses. No two tasks share a term."""
    term = parse(ranking).terms[0].name
    return task_named(
        next(name for name, own in VOCABULARIES.items() if term in (*own.rankings, *own.others))
    )
