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
        _USUAL.time_share,
        ge=0,
        le=100,
        description="The wall time allowed, as a multiple of the recording's length.",
    )
    startup_seconds: float = Field(
        _USUAL.startup_seconds,
        gt=0,
        le=3600,
        description="Seconds of wall time allowed on each recording in addition to `time_share`.",
    )
    answer_seconds: float = Field(
        _USUAL.answer_seconds,
        ge=0.01,
        le=600,
        description="The seconds that a streaming detector has to answer each second of EEG.",
    )
    memory_mb: int = Field(_USUAL.memory_mb, ge=16, le=1_000_000)
    processes: int = Field(
        _USUAL.processes, ge=1, le=10_000, description="The most processes and threads, counted together."
    )
    output_mb: int = Field(_USUAL.output_mb, ge=1, le=500)
    cores: int | None = Field(
        None,
        ge=1,
        le=1024,
        description="The number of CPU cores. With null, a machine's cores are divided by the number of "
        "detectors that it can run at once.",
    )
    gpus: int = Field(
        _USUAL.gpus,
        ge=0,
        le=16,
        description="The number of GPUs. Only machines that have as many run the detectors.",
    )
    train_seconds: float = Field(
        _USUAL.train_seconds, gt=0, le=604_800, description="The wall time allowed for training, in seconds."
    )
    # A model is one value in the database, which holds at most 1 GB.
    model_mb: int = Field(
        _USUAL.model_mb, ge=1, le=900, description="The most that training may write to /model, in MB."
    )


class Rerun(Justified):
    """A request to run a detector again. If the score changes, the team sees the `reason`."""

    only_failed: bool = Field(
        False,
        description="Run only the recordings on which the detector failed or was never run, and those whose "
        "EEG has changed.",
    )
    retrain: bool = Field(
        False, description="First train the detector again, on the current training labels."
    )


class Repeated(Output):
    submissions: list[int]


class Failure(Output):
    recording: str
    cause: Cause


class Trial(Output):
    """The trial run on a recording that is not secret, whose messages the team sees in full."""

    recording: str
    cause: Cause | None
    detail: str
    messages: str


class Training(Output):
    """The outcome of training a detector. If the training data is private, a team gets only the `cause`."""

    cause: Cause | None
    detail: str = ""
    messages: str = ""
    model: str | None = Field(None, description="The trained model's SHA-256.")
    download: str | None = Field(
        None,
        description="The path from which a browser downloads the model. With a token, put `/api/v1` before "
        "it.",
    )


class RunFigures(Output):
    real_time_factor: float | None = Field(description="CPU seconds for each second of EEG.")
    peak_memory: int | None = Field(description="The peak memory, in bytes.")
    measured_by: str = Field(
        description="How these figures were measured: `cgroup` by the kernel's accounting, or `watcher`, "
        "which may count too little. Empty if they were not measured."
    )
    delay: float | None = Field(
        description="For a streaming detector, the median seconds from a seizure's onset to the alarm."
    )


class RunDetails(Output):
    """The site's run of a detector. For a team, all fields except `figures` cover only public recordings."""

    state: RunState = Field(
        description="`rejected` means that the detector failed its trial run, and `failed` that the fault "
        "was the site's."
    )
    mode: Mode
    channels: int
    done: int = Field(description="The number of recordings that the detector has been run on.")
    total: int
    doing: str | None = Field(description="What an unfinished run is doing, or waiting for.")
    runtime: str | None
    real_time_factor: float | None = Field(description="CPU seconds for each second of public EEG.")
    peak_memory: int | None = Field(description="The peak memory, in bytes.")
    delay: float | None = Field(
        description="For a streaming detector, the median seconds from a seizure's onset to the alarm, on "
        "the public split."
    )
    figures: dict[str, RunFigures] = Field(
        description="The run's figures for each split whose scores you may see."
    )
    failed: list[Failure] = Field(
        description="The recordings on which the detector failed. They are scored as having no detections."
    )
    trial: Trial | None
    training: Training | None
    image: str | None = Field(description="The container image that is run, once the site has pinned it.")
    requirements: list[str] = Field(
        description="The Python packages that were installed in the detector's own environment."
    )


class RecordingRun(Output):
    recording: str
    split: Split | None = Field(
        description="The recording's split. Null if it has since been removed from the reference."
    )
    state: StepState
    machine: str | None
    error: str | None = Field(
        description="The last error on this recording that was the site's fault, and not the detector's."
    )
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
        description="A run is `paused` while its entry is withdrawn or disqualified."
    )
    done: int
    total: int
    error: str | None
    waits_for: str | None = Field(
        description="What the site lacks in order to run the detector, if anything."
    )


class OutdatedRun(Output):
    """An entry, and the recordings that it should be run on."""

    submission: int
    team: str
    name: str
    changed: list[str] = Field([], description="The recordings whose EEG has changed since the detector ran.")
    lacking: list[str] = Field(
        [],
        description="The recordings that the detector was not run on, for example because its run was "
        "cancelled.",
    )
    doubtful: list[str] = Field(
        [],
        description="The recordings whose detections may come from a rerun that was cancelled under release "
        "0.3.0.",
    )


class EegCheck(Output):
    """One machine's check of its folder of EEG for the challenge. The machine repeats it automatically."""

    machine: str
    checked_at: datetime
    is_current: bool = Field(
        description="False if the machine has stopped reporting, or has not yet checked against the newest "
        "reference."
    )
    recordings: int
    usable: int = Field(description="The number of recordings with a readable file of the right length.")
    trial: str | None
    problems: list[str] = Field(
        description="What is wrong with the machine's EEG files. Problems of further data sets come last."
    )
    notices: list[str] = Field(description="What the check assumed about a file, or skipped.")
    no_commands: str | None = Field(
        description="Why the machine cannot run a detector package that has a `command`. Null if it can."
    )
    no_images: str | None
    shortfalls: list[str] = Field(
        description="The resources of which the machine has less than the challenge's limits promise."
    )
    obstacles: list[str] = Field(
        description="Everything that would keep a detector from running on this machine as promised."
    )
    is_ready: bool = Field(description="Whether `is_current` is true and there are no `obstacles`.")


class RuntimeDetails(Output):
    """The software and the signals that are available to a detector in this challenge."""

    python: str | None
    packages: list[str]
    electrodes: list[str] = Field(
        description="The available electrodes. A detector can ask for any pair of them, or for one against "
        "the average, by adding `-Avg` to its name."
    )
    pairs: list[str] = Field(description="The electrode pairs that every public recording supplies.")
    signals: list[str] = Field(
        description="Other signals that every public recording has. A detector asks for them by label."
    )
    usual_channels: list[str] = Field(
        description="The channels that szboard's built-in detectors use by default."
    )
    registries: list[str] = Field(description="The registries from which a container image may come.")
    trains: bool = Field(description="Whether there is data for a package's `train` command.")
    installs_requirements: bool = Field(description="Whether a `requirements.txt` is installed.")
    has_trial: bool
    unavailable: str | None = Field(
        description="Why the site cannot run a package's `command` at present. Uploaded packages wait until "
        "it can."
    )
    images_unavailable: str | None
