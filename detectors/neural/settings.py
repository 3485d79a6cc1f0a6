"""What `--set` can change in every neural detector."""

from dataclasses import dataclass

SIZES = ("tiny", "small", "paper")
DEVICES = ("auto", "cpu", "cuda", "mps")


@dataclass(frozen=True)
class Settings:
    size: str = "small"
    # The most passes over the training set, and how many may go by without a gain on held-out patients.
    epochs: int = 8
    patience: int = 3
    # The fewest in an epoch: it goes through a corpus of minutes several times, or nothing would be learnt.
    batches: int = 30
    learning_rate: float = 0.002
    device: str = "auto"

    def __post_init__(self) -> None:
        for name, choices in (("size", SIZES), ("device", DEVICES)):
            if getattr(self, name) not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        self.check_range("epochs", 1, 10_000)
        self.check_range("patience", 1, 10_000)
        self.check_range("batches", 1, 100_000)
        self.check_range("learning_rate", 1e-8, 1)

    def check_range(self, name: str, least: float, most: float) -> None:
        if not least <= getattr(self, name) <= most:
            raise ValueError(f"{name} must be from {least:g} to {most:g}, not {getattr(self, name):g}")
