"""The names of a challenge's splits: the two that decide ranks, the training labels, and further sets."""

from collections.abc import Mapping

RANKED = ("public", "blind")
# Labels that detectors are trained on. They are never scored, and are part of no revision.
TRAIN = "train"


def further(splits: Mapping[str, object]) -> list[str]:
    return [name for name in splits if name not in RANKED]


def set_of(full_name: str) -> str:
    """The further set that a recording belongs to. It is empty for a public or blind recording."""
    return full_name.rpartition("/")[0]
