"""Lets `pickle` open what releases up to 0.3.0 pickled, since a pickle names the module of each class."""

import sys
from importlib import import_module
from types import ModuleType

_EVENTS = "scoring.events.model"
_CLIPS = "scoring.clips.model"

# Each earlier module, with the places where its classes are now. Python also imports the packages above it.
_MOVED = {
    "scoring.annotations": {
        name: f"{_EVENTS}.annotations.{name}" for name in ("Recordings", "Reference", "Origins", "Hypothesis")
    },
    "scoring.timeline": {name: f"{_EVENTS}.timeline.{name}" for name in ("Events", "Timeline")},
    "scoring.problems": {name: f"scoring.core.problems.{name}" for name in ("Problem", "Refused")},
    "scoring.presets": {"Preset": "scoring.core.presets.Preset"},
    "scoring.rules": {"Rules": "scoring.core.rules.Rules"},
    "scoring.formats": {},
    "scoring.formats.limits": {"Limits": "scoring.files.limits.Limits"},
    "scoring.tasks": {},
    "scoring.tasks.clips": {},
    "scoring.tasks.clips.tables": {
        "ClipList": f"{_CLIPS}.key.ClipList",
        "Key": f"{_CLIPS}.key.Key",
        "Column": f"{_CLIPS}.predictions.ValueColumn",
        "Predictions": f"{_CLIPS}.predictions.Predictions",
    },
}


class _EarlierModule(ModuleType):
    """Imports a class only when a pickle asks for it, so that scoring events never loads the clips."""

    def __getattr__(self, name: str) -> object:
        place = _MOVED[self.__name__].get(name)
        if place is None:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        module, _, class_name = place.rpartition(".")
        return getattr(import_module(module), class_name)


def register_earlier_modules() -> None:
    sys.modules.update({name: _EarlierModule(name) for name in _MOVED})
