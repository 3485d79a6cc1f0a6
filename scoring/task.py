"""All that a task must do. Tasks hold no state, so they and their methods can be sent to other processes."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

from scoring.core.evidence import Evidence
from scoring.core.problems import Problem, Refused
from scoring.core.rules import DEFAULT_RULES, Rules
from scoring.events.checking.uploads import Receipt
from scoring.events.reading import Limits, ReadingOptions
from scoring.events.tally.report import Report, Scored

if TYPE_CHECKING:
    from scoring.events.charts import Chart
    from scoring.events.explaining import Section, Table

AnyPath = str | os.PathLike[str]
Progress = Callable[[int, int], None]


class Read(Protocol):
    """What every task's reference tells. `digest` is a SHA-256 of its content, whatever the file's format.

    `parts` names the files of an archive, or the sheets of a workbook, that were read as one.
    """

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


@dataclass(frozen=True)
class Summary:
    """A report for a terminal: a line, a table, the rankings that are always shown, and further lines."""

    extent: str
    header: list[str]
    rows: list[list[str]]
    headlines: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


# A reference, a hypothesis, a listing, and a tally.
R = TypeVar("R", bound=Read)
H = TypeVar("H")
L = TypeVar("L")
T = TypeVar("T", bound=Evidence)


class Task(ABC, Generic[R, H, L, T]):
    """A *listing* is the part of a reference that holds no label, against which uploads are checked.

    `**options` are an upload's `channels`, `threshold` and `channels_override`. Bad input raises `Refused`.
    """

    name: ClassVar[str]
    # What a reference lists, in the singular.
    item: ClassVar[str]
    # Whether its references are annotations of EEG, so that it has detectors, timelines and annotators.
    takes_code: ClassVar[bool]
    # The options of an upload or a push that mean something to it.
    options: ClassVar[frozenset[str]]

    # Reading uploads

    @abstractmethod
    def read_reference(
        self, data: bytes, filename: str, limits: Limits, options: ReadingOptions, split: str | None = None
    ) -> R:
        """A file that divides itself into splits gives only that `split`."""

    @abstractmethod
    def read_hypothesis(
        self,
        data: bytes,
        filename: str,
        limits: Limits,
        options: ReadingOptions,
        listings: Sequence[L] = (),
        removed: Collection[str] = (),
    ) -> H:
        """It is not checked, but a refusal may also name what the `listings` lack."""

    @abstractmethod
    def listing(self, reference: R, rules: Rules = DEFAULT_RULES) -> L:
        """What it asks of an upload may depend on the rules."""

    @abstractmethod
    def check(
        self,
        hypothesis: H,
        listings: Mapping[str, L],
        rules: Rules,
        *,
        channels: int | None = None,
        threshold: float | None = None,
        removed: Collection[str] = (),
    ) -> Receipt:
        """Refuse it, or say how it was understood. `removed` names what earlier references listed."""

    def read_upload(
        self,
        data: bytes,
        filename: str,
        limits: Limits,
        options: ReadingOptions,
        listings: Mapping[str, L],
        removed: Collection[str],
        channels: int | None,
        threshold: float | None,
        rules: Rules,
    ) -> tuple[H, Receipt]:
        found = self.read_hypothesis(data, filename, limits, options, list(listings.values()), removed)
        return found, self.check(
            found, listings, rules, channels=channels, threshold=threshold, removed=removed
        )

    # Reading on one's own machine

    @abstractmethod
    def open_reference(
        self, path: AnyPath, limits: Limits, options: ReadingOptions, split: str | None = None
    ) -> R: ...

    def split_of(self, reference: R, split: str) -> R:
        """What `open_reference` gives for that split, of a reference that it has opened already."""
        raise Refused([Problem(f"A reference of {self.name} is one split, so leave out --split.")])

    @abstractmethod
    def open_hypothesis(
        self, path: AnyPath, limits: Limits, options: ReadingOptions, listings: Sequence[L] = ()
    ) -> H: ...

    @abstractmethod
    def open_listings(self, path: AnyPath, limits: Limits, options: ReadingOptions) -> dict[str, L]:
        """From a starter kit's list, or from a reference."""

    @abstractmethod
    def listings_from(self, items: Iterable[Mapping[str, Any]], asked: Mapping[str, Any]) -> dict[str, L]:
        """From the items that a site lists, and what it asks of each."""

    def reading_with(self, listings: Mapping[str, L], options: ReadingOptions) -> ReadingOptions:
        """The options, with what these listings add to a file."""
        return options

    # Storing. Every later release must unpack these bytes.

    @abstractmethod
    def pack_reference(self, reference: R) -> bytes: ...

    @abstractmethod
    def unpack_reference(self, data: bytes) -> R: ...

    @abstractmethod
    def pack_hypothesis(self, hypothesis: H) -> bytes: ...

    @abstractmethod
    def unpack_hypothesis(self, data: bytes) -> H: ...

    @abstractmethod
    def pack_tally(self, tally: T) -> bytes: ...

    @abstractmethod
    def unpack_tally(self, data: bytes) -> T: ...

    # Scoring

    def part_for(self, hypothesis: H, split: str, listings: Mapping[str, L]) -> H | None:
        """What is scored against that split. `None` for a further set that it does not cover."""
        return hypothesis

    @abstractmethod
    def evaluate(self, reference: R, hypothesis: H, rules: Rules, **options: Any) -> Scored[T]:
        """It never refuses, since the reference may have been revised. Its team may see the report."""

    @abstractmethod
    def score(
        self,
        reference: R,
        hypothesis: H,
        rules: Rules,
        *,
        channels: int | None = None,
        threshold: float | None = None,
        ignore_unknown: bool = False,
    ) -> Scored[T]:
        """For someone who holds the reference: check and evaluate, with every notice."""

    @abstractmethod
    def losses(self, hypothesis: H, listings: Sequence[L]) -> list[str]:
        """Notices of where an upload no longer fits, after a revision."""

    @abstractmethod
    def digest(self, hypothesis: H, listing: L, threshold: float | None = None) -> str | None:
        """Equal for uploads that say the same. `None` for one that says nothing, and so copies nobody."""

    @abstractmethod
    def baselines(self, reference: R, rules: Rules) -> dict[str, Report]:
        """What entries score that never read the data, by name."""

    @abstractmethod
    def warning(self, reference: R, rules: Rules) -> str | None:
        """For the organizer, if these rules suit this reference badly."""

    @abstractmethod
    def differences(self, old: R | None, new: R) -> Any:
        """A dataclass of counts, with `examples` of what was `added`, `removed` and `changed`."""

    # Writing and explaining

    @abstractmethod
    def reference_text(self, reference: R) -> str:
        """A file of this split's labels and no others."""

    @abstractmethod
    def sample(self, listings: Mapping[str, L]) -> dict[str, str]:
        """A starter kit's files, by name. `example.csv` is a valid upload."""

    @abstractmethod
    def summary(self, report: Report) -> Summary: ...

    @abstractmethod
    def report_table(self, report: Report) -> "Table": ...

    @abstractmethod
    def analyse(self, reference: R, hypothesis: H, rules: Rules, **options: Any) -> Any:
        """A dataclass that says why it scores as it does. It reveals labels."""

    @abstractmethod
    def sections(self, analysis: Any) -> list["Section"]: ...

    @property
    @abstractmethod
    def charts(self) -> Mapping[str, "Chart"]:
        """Those that `sections` may name."""

    def draw(self, name: str, analysis: Any) -> bytes:
        return self.charts[name].draw(analysis)

    @abstractmethod
    def document(
        self, reference: R, hypothesis: H, rules: Rules, report: Report, analysis: Any, **page: Any
    ) -> str:
        """One HTML file. `page` has `reference_name`, `hypothesis_name` and `on_progress`, and for EEG
        `timelines` and `eeg_pages`."""


AnyTask = Task[Any, Any, Any, Any]
