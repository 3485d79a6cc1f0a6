"""Channels, and how to make them from the signals that a file holds.

A channel is a pair of electrodes, `C3-P3`, or `C3-Avg`: that electrode less the mean of all the electrodes
that its list names. A pair is taken as recorded, reversed, or as the difference of two signals with one
reference.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from signals.electrodes import derivation, electrode
from signals.samples import Samples

AVERAGE = "Avg"
TCP = (
    *("Fp1-F7", "F7-T3", "T3-T5", "T5-O1", "Fp2-F8", "F8-T4", "T4-T6", "T6-O2"),
    *("A1-T3", "T3-C3", "C3-Cz", "Cz-C4", "C4-T4", "T4-A2"),
    *("Fp1-F3", "F3-C3", "C3-P3", "P3-O1", "Fp2-F4", "F4-C4", "C4-P4", "P4-O2"),
)
SZCORE_ELECTRODES = (
    *("Fp1", "F3", "C3", "P3", "O1", "F7", "T3", "T5", "Fz", "Cz", "Pz"),
    *("Fp2", "F4", "C4", "P4", "O2", "F8", "T4", "T6"),
)
SZCORE = tuple(f"{name}-{AVERAGE}" for name in SZCORE_ELECTRODES)

# A position among a file's signals. None stands for the reference itself, which is zero.
Term = int | None


def channel_names(written: Iterable[str]) -> tuple[str, ...]:
    """Each channel in its one spelling. Raises ValueError for an empty list, a repeat or a non-channel."""
    names = tuple("-".join(_ends(channel)) for channel in written)
    if not names:
        raise ValueError("Name at least one channel, such as C3-P3.")
    if repeated := [name for at, name in enumerate(names) if name in names[:at]]:
        raise ValueError(f"The channel {repeated[0]} is listed twice.")
    return names


def electrodes_of(channels: Iterable[str]) -> tuple[str, ...]:
    """The distinct electrodes, in order of first mention. Their number is a result's channel count."""
    return tuple(dict.fromkeys(end for channel in channels for end in _ends(channel) if end != AVERAGE))


def _ends(channel: str) -> tuple[str, str]:
    first, _, second = channel.partition("-")
    active = electrode(first)
    reference = AVERAGE if second.strip().casefold() == AVERAGE.casefold() else electrode(second)
    if not active or not reference or active == reference:
        raise ValueError(f"{channel[:40]!r} is no channel. Write two electrodes, such as C3-P3, or C3-Avg.")
    return active, reference


@dataclass(frozen=True)
class Recipe:
    """A channel as one signal less the mean of others."""

    plus: Term
    minus: tuple[Term, ...]


def recipes(labels: Sequence[str], channels: Sequence[str]) -> list[Recipe | None]:
    """How to make each channel from signals with these labels, or None. A repeated label is ignored."""
    against: dict[str, dict[str, Term]] = {}
    for position, label in enumerate(labels):
        if found := derivation(label):
            active, reference = found
            against.setdefault(reference, {reference: None}).setdefault(active, position)
    named = electrodes_of(channels)
    made = [_recipe(against, *_ends(channel), named) for channel in channels]
    # A list that mixes pairs and averages cannot be derived again from a file that was written for it.
    if None in made and tuple(labels) == tuple(channels):
        return [Recipe(position, (None,)) for position in range(len(labels))]
    return made


def _recipe(
    against: dict[str, dict[str, Term]], active: str, reference: str, named: Sequence[str]
) -> Recipe | None:
    subtracted = named if reference == AVERAGE else (reference,)
    for shared in (reference, active, *against):
        terms = against.get(shared, {})
        if active in terms and all(name in terms for name in subtracted):
            return Recipe(terms[active], tuple(terms[name] for name in subtracted))
    return None


def mix(signals: dict[int, Samples], made: Sequence[Recipe]) -> Samples:
    """The channels, from equally long signals by their position in the file."""
    zero = np.zeros_like(next(iter(signals.values())))
    value: dict[Term, Samples] = {None: zero}
    value.update(signals.items())
    means = {
        minus: sum((value[term] for term in minus), zero) / np.float32(len(minus))
        if len(minus) > 1
        else value[minus[0]]
        for minus in {recipe.minus for recipe in made}
    }
    channels = np.empty((len(made), len(zero)), dtype=np.float32)
    for row, recipe in zip(channels, made, strict=True):
        np.subtract(value[recipe.plus], means[recipe.minus], out=row)
    return channels
