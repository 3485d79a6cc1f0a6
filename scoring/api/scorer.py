"""What every public function starts with: its keywords understood, and both sides read."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, cast

from scoring.core.formula_faults import formula_warnings
from scoring.core.presets import preset_rules
from scoring.core.problems import Problem, Refused
from scoring.core.report import Report, ResultRows, Scored
from scoring.core.rules import DEFAULT_RULES, Rules
from scoring.core.upload_settings import NO_CHANNEL_COUNT, widened
from scoring.events.reading import Reading, reading_options
from scoring.files.limits import DEFAULT_LIMITS
from scoring.files.options import ReadingOptions
from scoring.task import is_read, task_of


class SharedKeywords(Reading, total=False):
    """The keywords of `score` that hold for all the hypotheses that meet one reference."""

    rules: Rules
    preset: str | None
    ignore_unknown: bool
    longest_detection: float | None
    split: str | None
    targets: Iterable[str] | str | None


class Keywords(SharedKeywords, total=False):
    """The keywords of `score`, but for the threshold. Every function that scores takes them."""

    channels: int | None


class Scorer:
    """A reference that has been read, with the rules and options under which hypotheses meet it.

    Where the keywords give no rules, the reference or else any one `hypothesis` shows which task is meant.
    """

    def __init__(self, reference: object, keywords: Keywords, hypothesis: object = None) -> None:
        self.rules = rules_for(reference if is_read(reference) else hypothesis, keywords)
        self.task = task_of(self.rules)
        self.channels = keywords.get("channels")
        self.ignore_unknown = keywords.get("ignore_unknown", False)
        self._limits = keywords.get("limits", DEFAULT_LIMITS)
        self._options = reading_options(**reading_among(keywords))
        self._unused = dict.fromkeys(self._options.given)
        self._unused_earlier: dict[str, None] = {}
        self.reference = self._reference(reference, keywords)

    def read(self, hypothesis: object) -> Any:
        """A hypothesis in any accepted form, read and named as the reference names things."""
        self._require_task(hypothesis, "hypothesis")
        read = self.task.take_hypothesis(
            hypothesis, self._limits, self._options, self.reference.listing, self.ignore_unknown
        )
        self._note_use(hypothesis, read, "hypothesis")
        return read

    def score(
        self, hypothesis: Any, threshold: float | None = None, channels: int | None = None
    ) -> Scored[Any]:
        """Check and score what `read` gave. The report's notices lack those of the `Scorer` itself."""
        return self.task.score(
            self.reference,
            hypothesis,
            self.rules,
            channels=self.channels if channels is None else channels,
            threshold=widened(threshold),
            ignore_unknown=self.ignore_unknown,
        )

    def report(self, hypothesis: Any, threshold: float | None = None) -> Report:
        report = self.score(hypothesis, threshold).report
        report["notices"] += self.notices
        return report

    def table(
        self, hypothesis: Any, by: str | Mapping[Any, Any], threshold: float | None = None
    ) -> ResultRows:
        task = self.task
        is_offered = by in task.rows_by if isinstance(by, str) else hasattr(by, "items")
        if not is_offered:
            message = (
                f"Rows of {task.name} are by {', '.join(task.rows_by)}, or in Python {{patient: group}}."
            )
            raise Refused([Problem(message)])
        notices = self.report(hypothesis, threshold)["notices"]
        rows = task.table(
            self.reference, hypothesis, self.rules, by, channels=self.channels, threshold=widened(threshold)
        )
        if rows and "score" not in rows[0]:
            notices = [notice for notice in notices if not notice.startswith(NO_CHANNEL_COUNT)]
            notices += [] if self.channels is None else [no_effect("channels")]
        return ResultRows(rows, [*notices, *rows.notices])

    @property
    def notices(self) -> list[str]:
        """Notices of the rules, and of the options that nothing read so far had a use for."""
        return [*formula_warnings(self.rules), *map(no_effect, self._unused), *self._unused_earlier]

    def _reference(self, given: Any, keywords: Keywords) -> Any:
        self._require_task(given, "reference")
        split, targets = keywords.get("split"), keywords.get("targets")
        reference: Any = given
        if not is_read(given):
            options = self.task.with_targets(self._options, targets)
            reference = self.task.take_reference(given, self._limits, options, split)
        elif not hasattr(given, "listing"):
            raise TypeError("the reference comes first, and this is a hypothesis. Swap the two")
        elif targets:
            raise TypeError("the key has been read already, so give targets to read_key")
        elif split is not None:
            reference = self.task.split_of(reference, split)
        self._note_use(given, reference, "reference")
        patients = keywords.get("patients")
        return reference if patients is None else self.task.with_patients(reference, patients)

    def _note_use(self, given: object, read: Any, name: str) -> None:
        if is_read(given):
            earlier = self.task.unused_options(read, ReadingOptions())
            self._unused_earlier |= {no_effect(option, f" on the {name}"): None for option in earlier}
        else:
            unused = self.task.unused_options(read, self._options)
            self._unused = {option: None for option in self._unused if option in unused}

    def _require_task(self, side: object, name: str) -> None:
        if is_read(side) and side.task != self.rules.task:
            message = (
                f"The {name} holds {side.task}, but the rules or the other side are for {self.rules.task}."
            )
            raise Refused([Problem(message)])


def rules_for(side: object, keywords: Keywords) -> Rules:
    """The rules that the keywords ask for. If they ask for none, a side that has been read sets the task."""
    rules, preset = keywords.get("rules", DEFAULT_RULES), keywords.get("preset")
    if not isinstance(rules, Rules):
        raise TypeError(f"rules must be a scoring.Rules, not {type(rules).__name__}. A name goes in preset")
    if preset is not None:
        if rules is not DEFAULT_RULES:
            raise TypeError("give preset or rules, not both. preset_rules(name, …) changes a preset's rules")
        rules = preset_rules(preset)
    elif rules == DEFAULT_RULES and is_read(side):
        rules = Rules(task=side.task)
    longest = keywords.get("longest_detection")
    return rules if longest is None else replace(rules, longest_detection=longest)


def reading_among(keywords: Keywords) -> Reading:
    """The keywords that say how to read. An unknown one is left in, for `reading_options` to refuse."""
    others = (Keywords.__optional_keys__ - Reading.__optional_keys__) | {"patients"}
    reading = {name: value for name, value in keywords.items() if name not in others}
    return cast("Reading", reading)


def no_effect(option: str, where: str = "") -> str:
    return f"The option {option.removeprefix('--')} had no effect{where}."
