from datetime import datetime
from typing import Literal

from pydantic import Field

from app.core.values import Input, Justified, Output, Split
from app.models.runs import RunState, StepState
from runner.limits import DEFAULT_RUN_LIMITS as _USUAL
from runner.manifest import Mode
from runner.outcomes import Cause


class DetectorLimits(Input):
    """What a detector may use on each recording. Limits that are left out keep their value."""

    time_share: float = Field(
        _USUAL.time_share, ge=0, le=100, description="Wall time, as a share of the recording's length."
    )
    startup_seconds: float = Field(_USUAL.startup_seconds, gt=0, le=3600, description="Added to that.")
    answer_seconds: float = Field(
        _USUAL.answer_seconds, ge=0.01, le=600, description="The deadline for each streamed second."
    )
    memory_mb: int = Field(_USUAL.memory_mb, ge=16, le=1_000_000)
    processes: int = Field(_USUAL.processes, ge=1, le=10_000, description="Threads count too.")
    output_mb: int = Field(_USUAL.output_mb, ge=1, le=500)
    cores: int | None = Field(None, ge=1, le=1024, description="Null: a machine's, divided by its slots.")
    gpus: int = Field(_USUAL.gpus, ge=0, le=16, description="Only workers that have them take the runs.")
    train_seconds: float = Field(_USUAL.train_seconds, gt=0, le=604_800, description="Wall time to train.")
    # A model is one value in the database, which holds at most 1 GB.
    model_mb: int = Field(_USUAL.model_mb, ge=1, le=900, description="What training may leave in /model.")


class Rerun(Justified):
    """If the score changes, the team reads the reason."""

    only_failed: bool = Field(
        False, description="Just where it failed, and any recording that it lacks or that has changed."
    )
    retrain: bool = Field(False, description="Train it again first, on the present training labels.")


class Repeated(Output):
    submissions: list[int]


class Failure(Output):
    recording: str
    cause: Cause


class Trial(Output):
    """The run on the open recording, of which a team sees everything."""

    recording: str
    cause: Cause | None
    detail: str
    messages: str


class Training(Output):
    """Where the training data is private, a team gets only the cause."""

    cause: Cause | None
    detail: str = ""
    messages: str = ""
    model: str | None = Field(None, description="Its SHA-256.")
    download: str | None = Field(None, description="The model's path, on the site and under /api/v1.")


class RunFigures(Output):
    real_time_factor: float | None = Field(description="CPU seconds for each second of EEG.")
    peak_memory: int | None = Field(description="Bytes.")
    measured_by: str = Field(
        description="`cgroup` is the kernel's account; `watcher` may count too little; empty if not measured."
    )
    delay: float | None = Field(description="If streamed: median seconds from an onset to the alarm.")


class RunDetails(Output):
    """For a team, all of this but `figures` is about the public recordings alone."""

    state: RunState = Field(description="`rejected`: it failed its trial. `failed`: the site did.")
    mode: Mode
    channels: int
    done: int = Field(description="Recordings that it has been run on.")
    total: int
    doing: str | None = Field(description="While it is running: what it is doing, or waiting for.")
    runtime: str | None
    real_time_factor: float | None = Field(description="CPU seconds for each second of public EEG.")
    peak_memory: int | None = Field(description="Bytes.")
    delay: float | None = Field(description="If streamed: median seconds from a public onset to the alarm.")
    figures: dict[str, RunFigures] = Field(description="For each split whose scores the caller may see.")
    failed: list[Failure] = Field(description="They count as recordings without detections.")
    trial: Trial | None
    training: Training | None
    image: str | None = Field(description="The image that runs, once it is pinned.")
    requirements: list[str] = Field(description="What its own environment holds.")


class RecordingRun(Output):
    recording: str
    split: Split | None = Field(description="Null if a revision has removed it.")
    state: StepState
    machine: str | None
    error: str | None = Field(description="The site's last fault on it.")
    seconds: float
    cpu_seconds: float | None
    peak_memory: int | None
    measured_by: str | None
    cause: Cause | None
    detail: str
    messages: str


class QueuedRun(Output):
    submission: int
    team: str
    name: str
    state: Literal["waiting", "running", "paused", "failed"] = Field(
        description="It is paused while its entry is withdrawn or disqualified."
    )
    done: int
    total: int
    error: str | None
    waits_for: str | None = Field(description="What the site lacks for it, if anything.")


class OutdatedRun(Output):
    """An entry, and the recordings that it should be run on."""

    submission: int
    team: str
    name: str
    changed: list[str] = Field([], description="It ran on files that have changed since.")
    lacking: list[str] = Field([], description="It was not run on these, as after a cancelled run.")
    doubtful: list[str] = Field([], description="Their rows may be from a rerun that was cancelled in 0.3.0.")


class EegCheck(Output):
    """One machine's look at its folder for the challenge. It looks again by itself."""

    machine: str
    checked_at: datetime
    is_current: bool = Field(description="False if it has gone silent, or not yet seen the newest reference.")
    recordings: int
    usable: int = Field(description="Those with a readable file of the right length.")
    trial: str | None
    problems: list[str] = Field(description="What is wrong with its EEG. Those of further sets come last.")
    notices: list[str] = Field(description="What was assumed about a file, or passed over.")
    no_commands: str | None = Field(description="Why it cannot run a package with a `command`.")
    no_images: str | None
    shortfalls: list[str] = Field(description="Where it has less than the limits promise.")
    obstacles: list[str] = Field(description="All that would keep an entry from running here as promised.")
    is_ready: bool = Field(description="Whether it is current, and has no obstacle.")


class RuntimeDetails(Output):
    """What a detector finds here."""

    python: str | None
    packages: list[str]
    electrodes: list[str] = Field(description="Any pair of these can be asked for, or each with -Avg.")
    pairs: list[str] = Field(description="Pairs that every public recording supplies.")
    signals: list[str] = Field(description="Other signals that they all have, asked for by label.")
    usual_channels: list[str] = Field(description="What szboard's own detectors take unless told otherwise.")
    registries: list[str] = Field(description="Where an image may come from.")
    trains: bool = Field(description="Whether there is data for a package's `train` command.")
    installs_requirements: bool = Field(description="Whether a `requirements.txt` is installed.")
    has_trial: bool
    unavailable: str | None = Field(description="Why no `command` can be run at present. Packages wait.")
    images_unavailable: str | None
