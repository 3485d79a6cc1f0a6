"""What to train, from a detector's name and the `--set` options."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from detectors.interface import Detector
from detectors.registry import find_detector, refusal
from scoring.core.rules import Rules
from scoring.events.analysis.postprocessing import TIMED_STEPS, Steps
from signals.montage import listed_channels, written_channels

STEPS = tuple(field.name for field in fields(Steps))
# Unlike a count of events, it cannot be raised by a long collar, and it means the same on clips as on days.
USUAL_GOAL = "epoch.mcc"

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number"}


@dataclass(frozen=True)
class Plan:
    name: str
    detector: Detector[Any]
    settings: Any
    # Empty for the usual ones that every recording has.
    channels: tuple[str, ...]
    # The post-processing that is fixed. The rest is picked for the best `tune_for` on held-out patients.
    steps: Mapping[str, float]
    tune_for: str
    seed: int

    @property
    def streams(self) -> bool:
        """Whether its model will, whatever training picks."""
        has_timed_step = any(self.steps.get(step) != 0 for step in TIMED_STEPS)
        return self.detector.causal and not self.detector.finish and not has_timed_step


def make_plan(name: str, options: Mapping[str, object] | None = None, *, seed: int = 0) -> Plan:
    """`options` are the detector's settings, `channels`, `tune_for` and the steps, as values or as text."""
    detector = find_detector(name)
    given = {key.replace("-", "_"): value for key, value in (options or {}).items()}
    known = [*asdict(detector.settings()), "channels", *STEPS, "tune_for"]
    if unknown := [key for key in given if key not in known]:
        raise refusal(f"The {name} detector has no setting {unknown[0]!r}. It has {', '.join(known)}.")
    # A stream cannot go back on an answer, so of the steps it can only have a threshold.
    steps = {**dict.fromkeys(TIMED_STEPS if detector.causal else (), 0.0), **detector.steps}
    try:
        channels = _channels(given.pop("channels")) if "channels" in given else ()
        tune_for = Rules(ranking=str(given.pop("tune_for", USUAL_GOAL))).ranking
        steps |= steps_from({step: given.pop(step) for step in STEPS if step in given})
        return Plan(name, detector, settings_from(detector, given), channels, steps, tune_for, seed)
    except ValueError as error:
        raise refusal(f"Bad setting: {str(error).rstrip('.')}.") from None


def settings_from(detector: Detector[Any], values: Mapping[str, object]) -> Any:
    defaults = asdict(detector.settings())
    if unknown := values.keys() - defaults.keys():
        raise ValueError(f"there is no setting {min(unknown)!r}")
    return detector.settings(
        **{key: _typed(key, value, type(defaults[key])) for key, value in values.items()}
    )


def steps_from(values: Mapping[str, object]) -> dict[str, float]:
    if unknown := values.keys() - set(STEPS):
        raise ValueError(f"there is no step {min(unknown)!r}")
    steps = {step: _typed(step, value, float) for step, value in values.items()}
    if not 0 <= (threshold := Steps(**steps).threshold or 0) <= 1:
        raise ValueError(f"threshold must be from 0 to 1, not {threshold:g}")
    return steps


def _channels(value: object) -> tuple[str, ...]:
    return listed_channels(value) if isinstance(value, list | tuple) else written_channels(str(value))


def _typed(name: str, value: object, kind: type) -> Any:
    try:
        typed = _TRUTH[str(value).lower()] if kind is bool else kind(str(value))
        if kind is not float or math.isfinite(typed):
            return typed
    except (KeyError, ValueError):
        pass
    raise ValueError(f"{name} must be {_KINDS[kind]}, not {value!r}")
