"""The arguments and options of every command that reads annotation files, and their loading."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from scoring import Limits, Rules, read_hypothesis, read_reference
from scoring.annotations import Hypothesis, Reference
from scoring.checking import refuse_faults
from scoring.formats.options import CLASSES
from szboard.terminal import tell

_ANY_INPUT = "a file, folder, archive or list file"

ReferencePath = Annotated[Path, typer.Argument(metavar="REF", help=f"The annotations: {_ANY_INPUT}.")]
HypothesisPath = Annotated[Path, typer.Argument(metavar="HYP", help=f"The detections: {_ANY_INPUT}.")]
Channels = Annotated[
    int | None, typer.Option("--channels", metavar="N", help="Channel count for rows that give none.")
]
Threshold = Annotated[
    float | None, typer.Option("--threshold", metavar="X", help="Leave out rows with a lower confidence.")
]
IgnoreUnknown = Annotated[
    bool,
    typer.Option(
        "--ignore-unknown", help="Leave out recordings that the reference lacks, such as another split's."
    ),
]
LabelOptions = Annotated[
    list[str] | None,
    typer.Option("--label", metavar="NAME=CLASS", help="Read another label as seizure or background."),
]
RuleOptions = Annotated[
    list[str] | None,
    typer.Option("--rule", metavar="NAME=VALUE", help=f"Change a rule: {', '.join(asdict(Rules()))}."),
]
LimitOptions = Annotated[
    list[str] | None,
    typer.Option("--limit", metavar="NAME=VALUE", help=f"Change a limit: {', '.join(asdict(Limits()))}."),
]


@dataclass(frozen=True)
class Reader:
    """Reads files as `--label` and `--limit` ask."""

    labels: dict[str, str]
    limits: Limits

    def reference(self, path: Path) -> Reference:
        return read_reference(path, limits=self.limits, labels=self.labels)

    def hypothesis(self, path: Path) -> Hypothesis:
        return read_hypothesis(path, limits=self.limits, labels=self.labels)

    def hypothesis_for(
        self,
        reference: Reference,
        path: Path,
        *,
        channels: int | None = None,
        threshold: float | None = None,
        ignore_unknown: bool = False,
    ) -> Hypothesis:
        """A hypothesis that has been checked against the reference, as `szboard score` checks it."""
        hypothesis = self.hypothesis(path)
        refuse_faults(
            hypothesis,
            [reference.recordings],
            channels=channels,
            threshold=threshold,
            ignore_unknown=ignore_unknown,
        )
        return hypothesis


def reader_from(labels: Sequence[str] | None, limits: Sequence[str] | None) -> Reader:
    meanings = {label: meaning.lower() for label, meaning in _pairs(labels, "--label").items()}
    for label, meaning in meanings.items():
        if meaning not in CLASSES:
            raise typer.BadParameter(f"write {label}=seizure or {label}=background", param_hint="--label")
    return Reader(meanings, _configured(Limits, limits, "--limit"))


def rules_from(options: Sequence[str] | None) -> Rules:
    rules: Rules = _configured(Rules, options, "--rule")
    return rules


def tell_notices(notices: Sequence[str]) -> None:
    for notice in notices:
        tell(f"Notice: {notice}")


def _pairs(options: Sequence[str] | None, flag: str) -> dict[str, str]:
    pairs = {}
    for option in options or ():
        name, _, value = option.rpartition("=")
        if not name:
            raise typer.BadParameter(f"write NAME=VALUE, not {option!r}", param_hint=flag)
        pairs[name.strip()] = value.strip()
    return pairs


def _configured(kind: type[Rules | Limits], options: Sequence[str] | None, flag: str) -> Any:
    settings = asdict(kind())
    for written, value in _pairs(options, flag).items():
        if (name := written.replace("-", "_")) not in settings:
            raise typer.BadParameter(f"{written!r} is not one of {', '.join(settings)}", param_hint=flag)
        try:
            settings[name] = type(settings[name])(value)
        except ValueError:
            needed = "a whole number" if kind is Limits else "a number"
            raise typer.BadParameter(f"{name} must be {needed}, not {value!r}", param_hint=flag) from None
    try:
        return kind(**settings)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None
