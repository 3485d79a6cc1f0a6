"""The arguments and options of every command that reads annotation files, and their loading.

Under `@shared_options`, a command's parameter of the type `Reader`, `ReadingOptions` or `Rules` stands for
all the options of that kind. A new one is added to `_reader`, `_reading_options` or `_rules`, and only there.
"""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, wraps
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from scoring import Limits, Refused, Rules, read_annotators
from scoring.api.scorer import Keywords, Scorer
from scoring.core.presets import PRESETS
from scoring.core.presets import preset as named_preset
from scoring.core.rules import DEFAULT_RULES
from scoring.events.model.annotations import NO_SEIZURES, Reference
from scoring.events.reading.formats.recording_list import listed_recordings
from scoring.files.options import CLASSES, ReadingOptions
from scoring.task import AnyTask, task_of
from szboard.terminal import Failure, tell

if TYPE_CHECKING:
    from szboard.client import Reading

_ANY_INPUT = "a file, folder, archive or list file"

ReferencePath = Annotated[Path, typer.Argument(metavar="REF", help=f"The annotations: {_ANY_INPUT}.")]
HypothesisPath = Annotated[Path, typer.Argument(metavar="HYP", help=f"The detections: {_ANY_INPUT}.")]
Channels = Annotated[
    int | None,
    typer.Option("--channels", metavar="N", help="The channel count for rows that do not give one."),
]
Threshold = Annotated[
    float | None,
    typer.Option("--threshold", metavar="X", help="Leave out rows with a confidence below this."),
]
RecordingsPath = Annotated[
    Path | None,
    typer.Option(
        metavar="PATH",
        help="The recordings and their durations: a recording list, a folder of EDFs, or a reference.",
    ),
]
Split = Annotated[
    str | None,
    typer.Option(
        "--split",
        metavar="NAME",
        help="Use only the public or the blind clips of a key that has a 'usage' column.",
    ),
]
Targets = Annotated[
    list[str] | None,
    typer.Option(
        "--target",
        metavar="NAME",
        help="The key's column that holds the labels. Repeat the option for several columns.",
    ),
]
IgnoreUnknown = Annotated[
    bool,
    typer.Option(
        "--ignore-unknown",
        help="Leave out recordings or clips that the reference lacks, such as another split's.",
    ),
]


@dataclass(frozen=True)
class Reader:
    """Reads a task's files as the options ask.

    `splits` is what `--recordings` lists, and `notices` say what was assumed in reading that.
    """

    given: ReadingOptions
    limits: Limits
    recordings_path: Path | None = None
    task: AnyTask = field(default_factory=lambda: task_of(DEFAULT_RULES))
    notices: list[str] = field(default_factory=list, init=False)

    def under(self, rules: Rules, targets: list[str] | None = None) -> "Reader":
        task = task_of(rules)
        return replace(self, task=task, given=task.with_targets(self.given, targets))

    @cached_property
    def splits(self) -> dict[str, Any]:
        path = self.recordings_path
        return self.task.read_listings(path, self.limits, self.given, self.notices) if path else {}

    @cached_property
    def options(self) -> ReadingOptions:
        if "recordings" not in self.task.options:
            return self.given
        return replace(self.given, recordings=listed_recordings(self.splits), notices=tuple(self.notices))

    def reference(self, path: Path) -> Any:
        return self.task.read_reference(path, self.limits, self.options)

    def scorer(self, reference: Path, rules: Rules, **keywords: Any) -> Scorer:
        """The reference, read as the public functions read it. This reader must be `under` the rules."""
        keywords |= {"rules": rules, "limits": self.limits, "options": self.options}
        with explaining_bundles(reference):
            return Scorer(reference, cast("Keywords", keywords))

    def annotators(self, path: Path) -> dict[str, Reference]:
        with explaining_bundles(path):
            return read_annotators(path, limits=self.limits, options=self.options)

    def hypothesis(self, path: Path, known: Iterable[Any] = ()) -> Any:
        """If it is refused, the recordings that are not among those `known` are reported too."""
        return self.task.read_hypothesis(path, self.limits, self.options, list(known))

    def require(self, part: object, option: str) -> None:
        """Refuse an option that needs a part which this task lacks."""
        if not part:
            raise Failure(
                f"{option} is for seizures marked in recordings, and means nothing for {self.task.name}."
            )


@contextmanager
def explaining_bundles(path: Path) -> Iterator[None]:
    """Read as annotations, a bundle gives a list of faults that says nothing of the slip."""
    try:
        yield
    except Refused:
        from scoring.bundle.layout import DIGEST, MANIFEST, is_bundle

        if is_bundle(path) or all(os.path.isfile(path / name) for name in (DIGEST, MANIFEST)):  # noqa: PTH113
            remedy = "Give its .zip, alone, to szboard compare or szboard verify."
            raise Failure(f"{path} is the bundle of a frozen edition. {remedy}") from None
        raise


def _defaults(kind: type[Rules | Limits]) -> dict[str, Any]:
    """The settings that a command line can change. The preset has an option of its own."""
    return {name: value for name, value in asdict(kind()).items() if name != "from_preset"}


def _reading_options(
    label: Annotated[
        list[str] | None,
        typer.Option(
            "--label",
            metavar="NAME=CLASS",
            help="Read a label, or '*' for all others, as seizure, background, onset or offset.",
        ),
    ] = None,
    annotator: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="If there are several annotators, name one, or combine them with any, majority or all.",
        ),
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The time between the values of a series without times."),
    ] = None,
) -> ReadingOptions:
    labels = {name: meaning.lower() for name, meaning in _pairs(label, "--label").items()}
    for name, meaning in labels.items():
        if meaning not in CLASSES:
            message = f"write {name}=seizure or {name}=background, or for markers =onset and =offset"
            raise typer.BadParameter(message, param_hint="--label")
    try:
        return ReadingOptions(labels, annotator, step)
    except Refused as refusal:
        raise typer.BadParameter(str(refusal)) from None


def _reader(
    options: ReadingOptions,
    recordings: RecordingsPath = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(
            "--limit", metavar="NAME=VALUE", help=f"Change a limit: {', '.join(_defaults(Limits))}."
        ),
    ] = None,
) -> Reader:
    return Reader(options, _configured(Limits, limit, "--limit", {}), recordings)


def _rules(
    rule: Annotated[
        list[str] | None,
        typer.Option("--rule", metavar="NAME=VALUE", help=f"Change a rule: {', '.join(_defaults(Rules))}."),
    ] = None,
    longest_detection: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Score a longer detection as pieces of this length."),
    ] = None,
    preset: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"Start from the rules of a past challenge: {', '.join(PRESETS)}."),
    ] = None,
) -> Rules:
    longest = [] if longest_detection is None else [f"longest_detection={longest_detection}"]
    try:
        start = {} if preset is None else named_preset(preset).rules
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--preset") from None
    rules: Rules = _configured(Rules, [*(rule or ()), *longest], "--rule", start)
    return replace(rules, from_preset=preset)


_SHARED: dict[object, Callable[..., object]] = {
    ReadingOptions: _reading_options,
    Reader: _reader,
    Rules: _rules,
}


def shared_options(command: Callable[..., object]) -> Callable[..., object]:
    """Goes below `@commands.command()`. The command's own options come first in its help."""
    parameters = inspect.signature(command).parameters.values()
    makers = {each.name: shared_options(_SHARED[each.annotation]) for each in parameters if _is_shared(each)}
    groups = {name: inspect.signature(maker).parameters for name, maker in makers.items()}

    @wraps(command)
    def expanded(**given: object) -> object:
        made = {name: makers[name](**{key: given.pop(key) for key in keys}) for name, keys in groups.items()}
        return command(**given, **made)

    own = [each for each in parameters if each.name not in makers]
    flat = [
        each.replace(kind=each.KEYWORD_ONLY)
        for each in chain(own, *(keys.values() for keys in groups.values()))
    ]
    # Typer reads a command's options from these two.
    vars(expanded)["__signature__"] = inspect.Signature(flat)
    expanded.__annotations__ = {each.name: each.annotation for each in flat}
    return expanded


def _is_shared(parameter: inspect.Parameter) -> bool:
    return isinstance(parameter.annotation, type) and parameter.annotation in _SHARED


def for_the_site(options: ReadingOptions) -> "Reading":
    return {"labels": options.labels, "annotator": options.annotator, "step": options.step}


def tell_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        tell(f"{'Warning' if NO_SEIZURES in notice else 'Notice'}: {notice}")


def _pairs(options: Sequence[str] | None, flag: str) -> dict[str, str]:
    pairs = {}
    for option in options or ():
        name, _, value = option.rpartition("=")
        if not name:
            raise typer.BadParameter(f"write NAME=VALUE, not {option!r}", param_hint=flag)
        pairs[name.strip()] = value.strip()
    return pairs


def _configured(
    kind: type[Rules | Limits], options: Sequence[str] | None, flag: str, start: Mapping[str, Any]
) -> Any:
    settings = {**_defaults(kind), **start}
    for written, value in _pairs(options, flag).items():
        if (name := written.replace("-", "_")) not in settings:
            raise typer.BadParameter(f"{written!r} is not one of {', '.join(settings)}", param_hint=flag)
        try:
            if (default := getattr(kind, name)) is None:
                settings[name] = None if value.lower() in ("", "none") else float(value)
            elif default == ():
                settings[name] = tuple(part for part in value.split(",") if part.strip())
            else:
                settings[name] = type(default)(value)
        except ValueError:
            needed = "a whole number" if kind is Limits else "a number"
            raise typer.BadParameter(f"{name} must be {needed}, not {value!r}", param_hint=flag) from None
    try:
        return kind(**settings)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None
