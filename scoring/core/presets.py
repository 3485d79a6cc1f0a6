"""Challenges that were held, as rules and a site's settings. Both can be changed afterwards."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from scoring.core.problems import quoted
from scoring.core.rules import Rules


@dataclass(frozen=True)
class Preset:
    """A past challenge: its `rules` where they differ from the default, and its `settings` for a site.

    `blind_only` says that the challenge had no public split. `differences` lists where szboard departs from
    the challenge's own scorer. For clips, `targets` is the number of columns of labels in the key.
    """

    title: str
    summary: str
    source: str
    rules: Mapping[str, Any]
    settings: Mapping[str, Any] = field(default_factory=dict)
    blind_only: bool = False
    differences: tuple[str, ...] = ()
    targets: int | None = None

    @property
    def task(self) -> str:
        return str(self.rules.get("task", Rules.task))

    @property
    def site_settings(self) -> dict[str, Any]:
        """The preset's settings, and one that all share: unchosen final entries are a team's best others."""
        return {"fills_final_entries": True, **self.settings}


_THREE_LISTED = {"max_final_entries": 3, "lists": "entries"}
_ONE_HIT = "A seizure is one hit, however many detections touch it. The official scorer counts each of them."

PRESETS = {
    "neureka-2020": Preset(
        "Neureka 2020",
        "Mark seizures with few false alarms and few channels.",
        "The Neureka Epilepsy Challenge, 2020",
        {"ranking": "neureka"},
    ),
    "szcore-2025": Preset(
        "SzCORE 2025",
        "Teams send detectors, which run on EEG that they never see. Every patient counts equally.",
        "The SzCORE seizure detection challenge, 2025",
        {"ranking": "szcore_event.mean_f1", "tie_break": ("szcore_event.mean_sensitivity",)},
        {
            **_THREE_LISTED,
            "accepts": ["code"],
            "limits": {"cores": 10, "memory_mb": 40_000, "gpus": 1, "time_share": 0.25},
        },
        blind_only=True,
        differences=(
            "A patient with no detections or no seizures counts in the mean F1, as in SzCORE since January "
            "2026. The challenge left such patients out, so its winner's 43% is 32% here.",
        ),
    ),
    "icassp-2023": Preset(
        "ICASSP 2023",
        "Mark seizures in wearable EEG. Each second of false alarm per hour costs 0.4 points of sensitivity.",
        "The ICASSP 2023 Seizure Detection Challenge, first task",
        {"ranking": "100 * ovlp.sensitivity - 0.4 * epoch.fa_per_24h / 24", "epoch_length": 1.0},
        blind_only=True,
        differences=(_ONE_HIT, "A recording's last detection counts. The official kit drops it."),
    ),
    "una-europa-2025": Preset(
        "Una Europa 2025",
        "The task and score are those of ICASSP 2023, but every recording counts equally.",
        "The Una Europa Epilepsy Data Challenge, 2025 (biomedepi/epilepsy_data_challenge)",
        {
            "ranking": "100 * by_recording(ovlp.sensitivity) - 0.4 * by_recording(epoch.fa_per_24h) / 24",
            "epoch_length": 1.0,
        },
        differences=(_ONE_HIT,),
    ),
    "upenn-2014": Preset(
        "UPenn and Mayo 2014",
        "Give each clip two probabilities: that it is a seizure, and that it is early in a seizure.",
        "UPenn and Mayo Clinic's Seizure Detection Challenge, 2014",
        {"task": "clips", "ranking": "clips.auc"},
        targets=2,
    ),
    "aes-2014": Preset(
        "American Epilepsy Society 2014",
        "Give each clip the probability that a seizure follows.",
        "The American Epilepsy Society Seizure Prediction Challenge, 2014",
        {"task": "clips", "ranking": "clips.auc"},
        targets=1,
    ),
    "melbourne-2016": Preset(
        "Melbourne 2016",
        "Give each clip of a long recording the probability that a seizure follows.",
        "The Melbourne University Seizure Prediction challenge, 2016",
        {"task": "clips", "ranking": "clips.auc"},
        targets=1,
    ),
    "seizure-gauge-2022": Preset(
        "My Seizure Gauge 2022",
        "Forecast seizures from wearables, with one probability per clip. Every patient counts equally.",
        "The My Seizure Gauge forecasting challenge, 2022",
        {"task": "clips", "ranking": "by_patient(clips.auc)"},
        differences=("A file that lacks a clip is refused. The official scorer drops missing rows.",),
        targets=1,
    ),
    "infant-2022": Preset(
        "INFANT 2022",
        "Grade each hour of a newborn's EEG from 1 to 4. A larger error weighs more.",
        "The INFANT challenge on grading newborns' EEG, 2022 (fabiom91/AI_Competition_Platform)",
        {"task": "clips", "ranking": "clips.weighted_mcc"},
        {"daily_quota": 5},
        targets=1,
    ),
    "hms-2024": Preset(
        "HMS 2024",
        "Give each clip the probabilities of six patterns, as close as possible to the experts' votes.",
        "HMS Harmful Brain Activity Classification, 2024",
        {"task": "clips", "ranking": "clips.kl"},
        targets=6,
    ),
    "video-2026": Preset(
        "Video 2026",
        "Say whether each video clip shows a seizure.",
        "The challenge on seizure detection in video, 2026",
        {"task": "clips", "ranking": "clips.f1", "tie_break": ("clips.sensitivity",)},
        _THREE_LISTED,
        blind_only=True,
        targets=1,
    ),
}


def preset(name: str) -> Preset:
    if name not in PRESETS:
        raise ValueError(f"there is no preset {quoted(name)}. Choose from {', '.join(PRESETS)}")
    return PRESETS[name]


def preset_rules(name: str, **changes: Any) -> Rules:
    """The rules of the past challenge `name` in `PRESETS`. Keywords change single rules."""
    return Rules(**{**preset(name).rules, **changes}, from_preset=name)
