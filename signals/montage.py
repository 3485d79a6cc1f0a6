"""Channels, and how to make them from the signals that a file holds.

| channel       | is |
|---------------|----|
| `C3-P3`       | A pair: as recorded, reversed, or the difference of two signals with one reference |
| `C3-Avg`      | That electrode less the mean of all the scalp electrodes that its list names |
| `BTEleft SD`  | Any signal, by its label |
| `LA1-LA2`     | A signal of that label, or else the difference of any two |
| `left|right`  | The first of these signals that the file has, and no earlier channel took |
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from signals.electrodes import contacts, derivation, electrode, names_no_eeg, plain_label
from signals.labels import Labels, Layout, edf_text, labels_in
from signals.samples import Samples

AVERAGE = "Avg"
EITHER = "|"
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
SZCORE_PAIRS = (
    *("Fp1-F3", "F3-C3", "C3-P3", "P3-O1", "Fp1-F7", "F7-T3", "T3-T5", "T5-O1", "Fz-Cz", "Cz-Pz"),
    *("Fp2-F4", "F4-C4", "C4-P4", "P4-O2", "Fp2-F8", "F8-T4", "T4-T6", "T6-O2"),
)
_LONGEST_CHANNEL = 100
# After a dash, these say more about a signal, and name no second one.
_QUALIFIER = re.compile(r"ref|le|avg|ar|car|gnd|left|right|[lrxyz]", re.IGNORECASE)

# A position among a file's signals. None stands for the reference itself, which is zero.
Term = int | None


def listed_channels(written: Iterable[str]) -> tuple[str, ...]:
    """As written, since only a file shows whether T7 is the scalp's T3 or a depth contact.

    Raises ValueError for an empty list, a repeat or a non-channel.
    """
    channels = tuple(channel.strip() for channel in written)
    if not channels:
        raise ValueError("Name at least one channel, such as C3-P3.")
    for channel in channels:
        if not all(map(_can_be_channel, channel.split(EITHER))) or len(channel) > _LONGEST_CHANNEL:
            raise ValueError(
                f"{channel[:40]!r} is no channel. Write a pair such as C3-P3, C3-Avg, or a signal's label."
            )
    names = [name.casefold() for name in _spelled(channels)]
    if repeated := [at for at, name in enumerate(names) if name in names[:at] and EITHER not in name]:
        raise ValueError(f"The channel {_spelled(channels)[repeated[0]]} is listed twice.")
    return channels


def written_channels(text: str) -> tuple[str, ...]:
    """From a command line: with commas between them, since a label may hold spaces. Pairs need none."""
    channels: list[str] = []
    for part in filter(str.strip, text.split(",")):
        words = part.split()
        channels += words if all(len(ends_of(word)) == 2 or scalp_ends(word) for word in words) else [part]
    return listed_channels(channels)


def is_always_zero(channels: Sequence[str]) -> bool:
    """Whether an electrode is to be taken less the mean of itself alone."""
    return len(_averaged_over(channels)) == 1


def _can_be_channel(name: str) -> bool:
    first, _, second = (part.strip() for part in name.partition("-"))
    is_reversed = first.casefold() == AVERAGE.casefold()
    is_zero = (electrode(first) or first.casefold()) == (electrode(second) or second.casefold())
    return (
        name.isprintable()
        and bool(name.strip("-. "))
        and not (is_reversed or (is_zero and not scalp_ends(name)))
    )


def _spelled(channels: Sequence[str]) -> tuple[str, ...]:
    return tuple(
        channel if contact else scalp_name(channel)
        for channel, contact in zip(channels, contacts(channels), strict=True)
    )


def scalp_name(channel: str) -> str:
    return "-".join(scalp_ends(channel) or (channel,))


def scalp_ends(channel: str) -> tuple[str, str] | None:
    """Two electrodes, or one and `AVERAGE`. None for any other channel."""
    first, _, second = channel.partition("-")
    active = electrode(first)
    reference = AVERAGE if second.strip().casefold() == AVERAGE.casefold() else electrode(second)
    return (active, reference) if active and reference and active != reference else None


def electrodes_of(channels: Iterable[str]) -> tuple[str, ...]:
    """The distinct electrodes, in order of first mention. Their number is a result's channel count.

    Any signal counts as one, unless its label names two.
    """
    listed, found = tuple(channels), dict[object, str]()
    for at, (channel, contact) in enumerate(zip(listed, contacts(listed), strict=True)):
        if EITHER in channel:
            # Which signal it will be is not known, only that it is another than the other channels'.
            widest = max((ends_of(name) for name in channel.split(EITHER)), key=len)
            found.update(((at, number), end) for number, end in enumerate(widest))
            continue
        for end in ends_of(channel if contact else scalp_name(channel)):
            scalp = None if contact else derivation(end)
            found.setdefault(scalp[0].upper() if scalp else plain_label(end)[0], end)
    return tuple(found.values())


def ends_of(channel: str) -> list[str]:
    """What a channel names: `LA1` and `LA2` in `LA1-LA2`, but one signal in `LA1-Ref` or `Resp-chest`."""
    if (scalp := scalp_ends(channel)) and scalp[1] == AVERAGE:
        return [channel.partition("-")[0].strip()]
    ends: list[str] = []
    for part in channel.split("-"):
        if ends and _says_more(ends[-1].strip(), part.strip()):
            ends[-1] += f"-{part}"
        else:
            ends.append(part)
    return [end.strip() for end in ends]


def _says_more(before: str, part: str) -> bool:
    if not (before and part) or before.upper() == "EEG" or _QUALIFIER.fullmatch(part):
        return True
    if part.isdigit():
        return not plain_label(before)[0].isdigit()
    return names_no_eeg(before) and part.isalpha() and not (names_no_eeg(part) or electrode(part))


def _averaged_over(channels: Sequence[str]) -> tuple[str, ...]:
    ends = (end for channel in channels for end in scalp_ends(channel) or ())
    return tuple(dict.fromkeys(end for end in ends if end != AVERAGE))


@dataclass(frozen=True)
class Recipe:
    """A channel as one signal less the mean of others."""

    plus: Term
    minus: tuple[Term, ...]

    @property
    def positions(self) -> list[int]:
        return [term for term in (self.plus, *self.minus) if term is not None]


def recipes(layout: Layout, channels: Sequence[str]) -> list[Recipe | None]:
    """How to make each channel from a recording's signals, or None."""
    labels, made = labels_in(layout), list[Recipe | None]()
    for channel, recipe in zip(channels, scalp_recipes(layout, channels), strict=True):
        made.append(recipe or _by_label(labels, channel, made))
    # Averages beside pairs, and labels that were cut, cannot be derived again from a file written for them.
    if None in made and labels.written in (_as_written(channels), _as_written(map(scalp_name, channels))):
        return [Recipe(position, (None,)) for position in range(len(channels))]
    return made


def _as_written(channels: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(edf_text, channels))


def scalp_recipes(layout: Layout, channels: Sequence[str]) -> list[Recipe | None]:
    """Only from electrodes on the scalp."""
    against: dict[str, dict[str, Term]] = {}
    for position, (active, reference) in labels_in(layout).scalp.items():
        against.setdefault(reference, {reference: None}).setdefault(active, position)
    named = _averaged_over(channels)
    return [_on_scalp(against, *ends, named) if (ends := scalp_ends(each)) else None for each in channels]


def _on_scalp(
    against: dict[str, dict[str, Term]], active: str, reference: str, named: Sequence[str]
) -> Recipe | None:
    subtracted = named if reference == AVERAGE else (reference,)
    for shared in (reference, active, *against):
        terms = against.get(shared, {})
        if active in terms and all(name in terms for name in subtracted):
            return Recipe(terms[active], tuple(terms[name] for name in subtracted))
    return None


def _by_label(labels: Labels, channel: str, earlier: Sequence[Recipe | None]) -> Recipe | None:
    if (position := labels.find(channel)) is not None:
        is_scalp_average = position in labels.scalp and scalp_ends(channel)
        return None if is_scalp_average else Recipe(position, (None,))
    if EITHER in channel:
        taken = {recipe.plus for recipe in earlier if recipe}
        found = (labels.find(name.strip()) for name in channel.split(EITHER))
        return next((Recipe(at, (None,)) for at in found if at is not None and at not in taken), None)
    ends = ends_of(channel)
    for cut in range(1, len(ends)):
        first, second = "-".join(ends[:cut]), "-".join(ends[cut:])
        if (position := labels.find(f"{second}-{first}")) is not None:
            return Recipe(None, (position,))
        plus, minus = labels.find(first), labels.find(second)
        if plus is None or minus is None or plus == minus or labels.units[plus] != labels.units[minus]:
            continue
        if labels.reference(plus) == labels.reference(minus):
            return Recipe(plus, (minus,))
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
