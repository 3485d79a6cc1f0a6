"""A challenge's settings, between the flat fields of a form and the shape that REST takes."""

from dataclasses import asdict
from typing import Any
from zoneinfo import ZoneInfo

from app.challenges.schemas import ChallengeDetails, RuleChanges, time_zones
from scoring.display import ranking_name
from scoring.rules import DEFAULT_RULES, RANKINGS

_MAY_BE_NONE = ("opens_at", "closes_at", "daily_quota", "total_quota")
NEW_CHALLENGE = {
    "timezone": "UTC",
    "daily_quota": 5,
    "max_team_size": 10,
    "max_final_entries": 1,
    **asdict(DEFAULT_RULES),
}


def choices() -> dict[str, Any]:
    return {
        "zones": [(zone, zone.replace("_", " ")) for zone in time_zones()],
        "rankings": [(ranking, ranking_name(ranking)) for ranking in RANKINGS],
    }


def as_fields(challenge: ChallengeDetails) -> dict[str, Any]:
    zone = ZoneInfo(challenge.timezone)
    moments = {name: getattr(challenge, name) for name in ("opens_at", "closes_at")}
    return {
        **dict(challenge),
        **asdict(challenge.rules),
        **{
            name: at and f"{at.astimezone(zone):%Y-%m-%dT%H:%M:%S}".removesuffix(":00")
            for name, at in moments.items()
        },
        "labels": "\n".join(f"{label} = {meaning}" for label, meaning in challenge.labels.items()),
    }


def from_fields(form: dict[str, str]) -> dict[str, object]:
    """The settings that are not simply a field's text. Those the form lacks are left as they are."""
    settings: dict[str, object] = {name: None for name in _MAY_BE_NONE if form.get(name) == ""}
    settings["rules"] = {name: form[name] for name in RuleChanges.model_fields if form.get(name)}
    if "description" in form:
        settings["description"] = form["description"]
    if "labels" in form:
        pairs = (line.partition("=") for line in form["labels"].splitlines() if line.strip())
        settings["labels"] = {label: meaning.strip().lower() for label, _, meaning in pairs}
    return settings
