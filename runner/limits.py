"""What a detector may use on one recording, and how large its package may be."""

from dataclasses import dataclass

MB = 10**6
# What a worker may keep of each: packages with their models, environments, images, and training files.
KEPT_MB = 20_000


@dataclass(frozen=True)
class RunLimits:
    """`processes` counts threads too. `memory_mb` counts the files in `/tmp` too.

    Without `cores`, a detector gets the machine's divided by its slots.
    """

    time_share: float = 1.0
    startup_seconds: float = 60.0
    answer_seconds: float = 5.0
    memory_mb: int = 4000
    processes: int = 256
    output_mb: int = 20
    cores: int | None = None
    gpus: int = 0
    train_seconds: float = 3600.0
    model_mb: int = 200

    def wall_seconds(self, eeg_seconds: float) -> float:
        return self.startup_seconds + self.time_share * eeg_seconds

    @property
    def memory_bytes(self) -> int:
        return self.memory_mb * MB

    @property
    def output_bytes(self) -> int:
        return self.output_mb * MB


@dataclass(frozen=True)
class PackageLimits:
    unpacked_bytes: int = 500 * MB
    files: int = 10_000


DEFAULT_RUN_LIMITS = RunLimits()
DEFAULT_PACKAGE_LIMITS = PackageLimits()
