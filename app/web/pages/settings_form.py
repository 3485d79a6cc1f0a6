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
from app.services.runs.schemas import Limits
from scoring.display import ranking_name
from scoring.rules import DEFAULT_RULES, RANKINGS, USUAL_LONGEST_DETECTION

Settings = TypeVar("Settings", NewChallenge, ChallengeChanges)
_DATES = ("opens_at", "closes_at")
_MAY_BE_NONE = (*_DATES, "daily_quota", "total_quota")
_ACCEPTS = {
    "files": "Files of detections",
    "code": "Detectors",
    "stream": "Streamed detectors",
    "code files": "Files, or detectors",
    "files stream": "Files, or streamed detectors",
}
NEW_CHALLENGE = {
    "accepts": "files",
    **Limits.model_validate({}).model_dump(),
    "timezone": "UTC",
    "daily_quota": 5,
    "max_team_size": 10,
    "max_final_entries": 1,
    **asdict(DEFAULT_RULES),
    "longest_detection": f"{USUAL_LONGEST_DETECTION:g}",
    "requires_verified_email": True,
}


def choices() -> dict[str, Any]:
    return {
        "zones": [(zone, zone.replace("_", " ")) for zone in time_zones()],
        "kinds": list(_ACCEPTS.items()),
        "rankings": [(ranking, ranking_name(ranking)) for ranking in RANKINGS],
    }


def as_fields(challenge: ChallengeDetails) -> dict[str, str]:
    zone = ZoneInfo(challenge.timezone)
    moments = {name: getattr(challenge, name) for name in _DATES}
    values = {
        **{
            name: value
            for name, value in challenge
            if name in ChallengeChanges.model_fields and name not in ("rules", "limits")
        },
        **asdict(challenge.rules),
        **challenge.limits.model_dump(),
        "accepts": " ".join(
            sorted({*challenge.accepts} - ({"stream"} if "code" in challenge.accepts else set()))
        ),
        **{
            name: at and f"{at.astimezone(zone):%Y-%m-%dT%H:%M:%S}".removesuffix(":00")
            for name, at in moments.items()
        },
        "labels": "\n".join(f"{label} = {meaning}" for label, meaning in challenge.labels.items()),
    }
    return {name: "" if value is None else str(value) for name, value in values.items()}


def edited(form: dict[str, str]) -> dict[str, str]:
    """The fields that differ from how the page showed them, so that a stale tab undoes no one's change."""
    changed = {name: text for name, text in form.items() if text != form.get(f"shown {name}")}
    # A date means nothing without its zone, and a new zone moves the dates.
    together = ("timezone", *_DATES) if "timezone" in changed else ("timezone",)
    if changed.keys() & {"timezone", *_DATES}:
        changed |= {name: form[name] for name in together if name in form}
    return changed


def parse(model: type[Settings], form: dict[str, str]) -> Settings:
    """A deadline in the past is here a slip of the hand: closing early has a button of its own."""
    typed = {name: text for name, text in form.items() if name in model.model_fields and text}
    settings = validated(model, typed | _from_fields(form))
    if settings.closes_at and settings.closes_at < clock.now():
        raise Invalid.field("closes_at", "is in the past. To end the challenge now, use Final ranking.")
    return settings


def _from_fields(form: dict[str, str]) -> dict[str, object]:
    """The settings that are not simply a field's text. Those the form lacks are left as they are."""
    settings: dict[str, object] = {name: None for name in _MAY_BE_NONE if form.get(name) == ""}
    settings["rules"] = {name: form[name] or None for name in RuleChanges.model_fields if name in form}
    settings |= {name: form[name] for name in ("description", "terms", "labels") if name in form}
    settings["limits"] = {name: form[name] for name in Limits.model_fields if form.get(name)}
    if "accepts" in form:
        settings["accepts"] = form["accepts"].split()
    return settings
