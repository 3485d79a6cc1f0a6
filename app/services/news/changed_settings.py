"""A change of settings in plain words, as far as it concerns the teams."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from app.core import clock
from app.models.challenges import Challenge
from runner.limits import DEFAULT_RUN_LIMITS
from scoring.core.problems import counted, number
from scoring.display.ranking_words import spelled_out

# Each setting and rule that changed, with its value before and after.
Changes = Mapping[str, tuple[Any, Any]]

_SCORING = {
    "ranking": "Ranking",
    "tie_break": "Tie-breaks",
    "false_alarm_weight": "Points lost for each false alarm per 24 h",
    "channel_weight": "Points lost for a full montage",
    "full_montage": "Channels in a full montage",
    "longest_detection": "Longest detection, in seconds",
    "epoch_length": "EPOCH length, in seconds",
    "ovlp_guard": "OVLP guard band, in seconds",
    "atwv_collar": "ATWV collar, in seconds",
    "atwv_beta": "ATWV's weight on false alarms",
    "szcore_before": "SzCORE's tolerance before a seizure, in seconds",
    "szcore_after": "SzCORE's tolerance after a seizure, in seconds",
    "szcore_gap": "SzCORE's gap between events, in seconds",
    "szcore_longest": "SzCORE's longest event, in seconds",
}
_TAKING_PART = {
    "daily_quota": "Uploads a day",
    "total_quota": "Uploads in all",
    "timezone": "Time zone in which a day is counted",
    "max_channels": "Most channels in an entry",
    "max_team_size": "Largest team",
    "max_final_entries": "Final entries for each team",
    "fills_final_entries": "A team that chose fewer final entries gets its best public ones",
    "lists": "The blind board lists",
    "accepts": "Teams send",
    "requires_verified_email": "Participants must verify their address",
    "requires_approval": "A new team must be approved",
}
_LIMITS = {
    "time_share": "A detector's time, as a share of the recording's length",
    "startup_seconds": "A detector's time to start, in seconds",
    "answer_seconds": "A detector's time for a streamed second, in seconds",
    "memory_mb": "A detector's memory, in MB",
    "processes": "A detector's processes and threads",
    "output_mb": "A detector's output, in MB",
    "cores": "A detector's cores",
    "gpus": "A detector's GPUs",
    "train_seconds": "A detector's time to train, in seconds",
    "model_mb": "A trained model's size, in MB",
}
_KINDS = {"files": "files", "code": "detectors", "stream": "streamed detectors"}
_UNSET = {"tie_break": "none", "cores": "an equal share"}


class Topic(NamedTuple):
    """One thing that a post tells of. The text is Markdown."""

    title: str
    text: str


def topics(challenge: Challenge, changes: Changes) -> Iterator[Topic]:
    """The most urgent comes first."""
    if "closes_at" in changes:
        yield _deadline(challenge, *changes["closes_at"])
    if "opens_at" in changes:
        yield from _opening(challenge, *changes["opens_at"])
    if "benchmark_quota" in changes and challenge.published:
        yield benchmark(challenge, changes["benchmark_quota"][0])
    if lines := list(_changed_rules(challenge, changes)):
        rescored = "\n\nEvery entry is scored again." if changes_scoring(changes) else ""
        yield Topic("The rules changed", "\n".join(lines) + rescored)
    if "terms" in changes and challenge.terms:
        yield Topic(
            "The data-use terms changed",
            "Read and accept the new terms before your next upload: under My team in the browser, or with "
            "`szboard team terms`.",
        )
    elif "terms" in changes:
        yield Topic("The data-use terms were removed", "There are no terms to accept any more.")


def changes_scoring(changes: Changes) -> bool:
    return not changes.keys().isdisjoint(_SCORING)


def benchmark(challenge: Challenge, quota_before: int | None) -> Topic:
    if challenge.benchmark_quota is None:
        return Topic("The benchmark is closed", "It takes no more entries.")
    allowed = f"Each team can make {counted(challenge.benchmark_quota, 'upload')} in all to the benchmark"
    if quota_before:
        return Topic("The benchmark's quota changed", f"{allowed}, instead of {quota_before}.")
    return Topic(
        "The benchmark is open", f"{allowed}, and new teams can form. The final ranking stays as it is."
    )


def _deadline(challenge: Challenge, old: datetime | None, new: datetime | None) -> Topic:
    def has_passed(moment: datetime | None) -> bool:
        return moment is not None and moment <= clock.now() and not challenge.draft

    was = f"It was {_time(challenge, old)}." if old else "There was none before."
    if new is None:
        title, text = "The deadline was removed", f"There is no deadline for now. {was}"
    else:
        title = "The deadline moved" if old else "The deadline is set"
        text = f"The deadline is now {_time(challenge, new)}. {was}"
    if has_passed(old) != has_passed(new):
        title = "The challenge is closed" if has_passed(new) else "The challenge is open again"
    return Topic(title, text)


def _opening(challenge: Challenge, old: datetime | None, new: datetime | None) -> Iterator[Topic]:
    """An opening that lay in the past, and still does, matters to no one."""
    was = f" It was to open on {_time(challenge, old)}." if old and old > clock.now() else ""
    if new and new > clock.now():
        yield Topic("The opening moved", f"The challenge now opens on {_time(challenge, new)}.{was}")
    elif was:
        yield Topic("The opening moved", f"The challenge has opened.{was}")


def _time(challenge: Challenge, moment: datetime) -> str:
    local = moment.astimezone(ZoneInfo(challenge.timezone))
    return f"{local.day} {local:%B %Y, %H:%M} ({challenge.timezone})"


def _changed_rules(challenge: Challenge, changes: Changes) -> Iterator[str]:
    values = dict(changes)
    if "limits" in changes and challenge.takes_code:
        # A limit that is not stored has its usual value.
        old, new = (vars(DEFAULT_RUN_LIMITS) | limits for limits in changes["limits"])
        values |= {name: (old[name], new[name]) for name in _LIMITS if old[name] != new[name]}
    for name, label in (_SCORING | _TAKING_PART | _LIMITS).items():
        if name in values:
            before, after = (_worded(name, value) for value in values[name])
            yield f"- {label}: {after} (before: {before})"
    if "sets" in changes:
        for name in changes["sets"][0]:
            if name not in challenge.sets:
                yield f"- The data set `{name}` was removed"


def _worded(name: str, value: Any) -> str:
    if value in (None, ()):
        return _UNSET.get(name, "no limit")
    if name == "ranking":
        return spelled_out(value)
    if name == "tie_break":
        return ", then ".join(map(spelled_out, value))
    if name == "accepts":
        return " or ".join(_KINDS[kind] for kind in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else number(value)
