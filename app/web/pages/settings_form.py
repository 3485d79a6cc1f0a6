"""A challenge's settings, between the flat fields of a form and the shape that REST takes."""

from dataclasses import asdict
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from app.core import clock
from app.core.errors import Invalid
from app.core.values import validated
from app.services.challenges.schemas import (
    ChallengeChanges,
    ChallengeDetails,
    NewChallenge,
    RuleChanges,
    time_zones,
)
from app.services.challenges.starting_points import Start
from app.services.runs.schemas import DetectorLimits
from scoring.core.presets import Preset
from scoring.core.rules import USUAL_LONGEST_DETECTION, Rules
from scoring.core.vocabulary import NAMED_RANKINGS, VOCABULARIES
from scoring.display.measure_text import ranking_name
from scoring.task import task_of

Settings = TypeVar("Settings", NewChallenge, ChallengeChanges)
_DATES = ("opens_at", "closes_at")
_MAY_BE_NONE = (*_DATES, "daily_quota", "total_quota", "benchmark_quota", "max_channels")
_NOT_FIELDS = ("rules", "limits", "sets", "preset", "released_sets")
_FORMULA = "formula"
_ACCEPTS = {
    "files": "Files of detections",
    "code": "Detectors",
    "stream": "Streamed detectors",
    "code files": "Files, or detectors",
    "files stream": "Files, or streamed detectors",
}
_SUGGESTED: dict[str, Any] = {
    "accepts": ["files"],
    "timezone": "UTC",
    "daily_quota": 5,
    "max_team_size": 10,
    "max_final_entries": 1,
    "fills_final_entries": True,
    "lists": "teams",
    "requires_verified_email": True,
}
# Published networks take about 5 GB for an hour of EEG, load slowly, and start threads by the hundred.
_SUGGESTED_LIMITS = {"memory_mb": 8000, "startup_seconds": 120, "processes": 1024}


def for_new(preset: Preset | None) -> dict[str, Any]:
    """What the form's template needs."""
    rules = Rules(**preset.rules) if preset else Rules(longest_detection=USUAL_LONGEST_DETECTION)
    settings = _SUGGESTED | (preset.site_settings if preset else {})
    limits = DetectorLimits.model_validate(_SUGGESTED_LIMITS | settings.pop("limits", {}))
    return _context(settings, rules, limits)


def for_copy(start: Start) -> dict[str, Any]:
    settings = {name: value for name, value in start.settings.items() if name not in _NOT_FIELDS}
    limits = DetectorLimits.model_validate(start.settings["limits"])
    return _context(settings, start.rules, limits)


def for_changing(challenge: ChallengeDetails) -> dict[str, Any]:
    zone = ZoneInfo(challenge.timezone)
    moments = {name: getattr(challenge, name) for name in _DATES}
    settings = {
        **{
            name: value
            for name, value in challenge
            if name in ChallengeChanges.model_fields and name not in _NOT_FIELDS
        },
        **{f"release {name}": name in challenge.released_sets for name in challenge.sets},
        **{
            name: at and f"{at.astimezone(zone):%Y-%m-%dT%H:%M:%S}".removesuffix(":00")
            for name, at in moments.items()
        },
    }
    return _context(settings, challenge.rules, challenge.limits)


def _context(settings: dict[str, Any], rules: Rules, limits: DetectorLimits) -> dict[str, Any]:
    vocabulary, accepts = VOCABULARIES[rules.task], settings["accepts"]
    is_named = rules.ranking in NAMED_RANKINGS
    values = {
        **settings,
        **limits.model_dump(),
        "labels": "\n".join(f"{label} = {meaning}" for label, meaning in settings.get("labels", {}).items()),
        **{name: value for name, value in asdict(rules).items() if name in vocabulary.constants},
        "ranking": rules.ranking if is_named else _FORMULA,
        "formula": "" if is_named else rules.ranking,
        "tie_break": ", ".join(rules.tie_break),
        "accepts": " ".join(sorted({*accepts} - ({"stream"} if "code" in accepts else set()))),
    }
    sensitivities = (name for name in vocabulary.rankings if name.endswith(".sensitivity"))
    example = next(sensitivities, vocabulary.rankings[0])
    return {
        "values": {name: _text(value) for name, value in values.items()},
        "choices": {
            "zones": [(zone, zone.replace("_", " ")) for zone in time_zones()],
            "examples": [example, *(f"{average}({example})" for average in vocabulary.averages[:1])],
            "kinds": list(_ACCEPTS.items()) if task_of(rules).detectors else [],
            "rankings": [
                (_FORMULA, "A formula"),
                *((name, ranking_name(name)) for name in vocabulary.rankings),
            ],
        },
    }


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)


def parse_changes(form: dict[str, str], challenge: ChallengeDetails) -> ChallengeChanges:
    edited = {"reopen": "False", **_edited(form, challenge)}
    return parse(ChallengeChanges, edited, released_sets=_released_sets(form, edited, challenge))


def _edited(form: dict[str, str], challenge: ChallengeDetails) -> dict[str, str]:
    """The fields that differ from how the page showed them, so that a stale tab undoes no one's change."""
    changed = {name: text for name, text in form.items() if text != form.get(f"shown {name}")}
    together = {"ranking", "formula"} if changed.keys() & {"ranking", "formula"} else set()
    # A date means nothing without its zone. A new zone moves the dates, but not those that have passed.
    if changed.keys() & set(_DATES):
        together.add("timezone")
    if "timezone" in changed:
        together |= {name for name in _DATES if (at := getattr(challenge, name)) and at > clock.now()}
    return changed | {name: form[name] for name in together if name in form}


def _released_sets(form: dict[str, str], edited: dict[str, str], challenge: ChallengeDetails) -> list[str]:
    """A split's box covers the sets that the page named beside it, and none that has come since."""
    released = {name: name in challenge.released_sets for name in challenge.sets if name in challenge.splits}
    for name in released:
        split = challenge.sets[name]
        if (of_split := edited.get(f"{split}_labels_released")) is not None:
            released[name] = of_split == "True" and name in form.get(f"sets with {split}", "").split()
        if f"release {name}" in edited:
            released[name] = edited[f"release {name}"] == "True"
    return [name for name, is_released in released.items() if is_released]


def parse(model: type[Settings], form: dict[str, str], **given: object) -> Settings:
    """A deadline in the past is here a slip of the hand: closing early has a button of its own."""
    typed = {name: text for name, text in form.items() if name in model.model_fields and text}
    settings = validated(model, typed | _from_fields(form) | given)
    if settings.closes_at and settings.closes_at < clock.now():
        raise Invalid.field(
            "closes_at", "is in the past. To end the challenge now, close it under Final ranking."
        )
    return settings


def _from_fields(form: dict[str, str]) -> dict[str, object]:
    """The settings that are not simply a field's text. Those the form lacks are left as they are."""
    settings: dict[str, object] = {name: None for name in _MAY_BE_NONE if form.get(name) == ""}
    settings["rules"] = _rules(form)
    settings |= {name: form[name] for name in ("description", "contact", "terms", "labels") if name in form}
    settings["limits"] = {name: form[name] or None for name in DetectorLimits.model_fields if name in form}
    if "accepts" in form:
        settings["accepts"] = form["accepts"].split()
    return settings


def _rules(form: dict[str, str]) -> dict[str, object]:
    rules: dict[str, object] = {name: form[name] or None for name in RuleChanges.model_fields if name in form}
    formula = form.get("formula", "").strip()
    if form.get("ranking") == _FORMULA:
        if not formula:
            raise Invalid.field("formula", "write a formula, or choose another ranking")
        rules["ranking"] = formula
    elif formula:
        raise Invalid.field(
            "formula",
            "to rank by this formula, choose “A formula” under Rank by. Otherwise clear this field.",
        )
    if "tie_break" in form:
        rules["tie_break"] = [each for each in form["tie_break"].split(",") if each.strip()]
    return rules
