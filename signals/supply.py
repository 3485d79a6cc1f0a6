"""Which channels recordings offer, which they lack, and which are taken when none are named.

All of it works on layouts (see `labels`), so a server can answer without the EEG.
"""

from collections.abc import Sequence
from typing import NamedTuple

from scoring.core.problems import listed
from signals.electrodes import electrode
from signals.labels import Labels, Layout, labels_in
from signals.montage import (
    AVERAGE,
    EITHER,
    SZCORE,
    SZCORE_ELECTRODES,
    SZCORE_PAIRS,
    TCP,
    electrodes_of,
    ends_of,
    recipes,
    scalp_ends,
    scalp_recipes,
)

Layouts = Sequence[Layout]
_MOST_LISTED = 40
_MOST_STARTER_CHANNELS = 19


class Supply(NamedTuple):
    """What every recording has: scalp electrodes against one reference, scalp pairs, and other signals."""

    electrodes: list[str]
    pairs: list[str]
    signals: list[str]


def supply(layouts: Layouts) -> Supply:
    if not layouts:
        return Supply([], [], [])
    first = labels_in(layouts[0])
    recorded = first.scalp.values()
    electrodes: list[str] = []
    for name in dict.fromkeys(active for active, reference in recorded if not electrode(reference)):
        if all(all(scalp_recipes(layout, _averaged([*electrodes, name]))) for layout in layouts):
            electrodes.append(name)
    pairs = scalp_channels(layouts, [*TCP, *(f"{a}-{b}" for a, b in recorded if electrode(b) and a != b)])
    others = _shared(layouts, [each for at, each in enumerate(first.written) if at not in first.scalp])
    either = [name for name in as_recorded(layouts) if EITHER in name and not (electrodes or pairs)]
    return Supply(electrodes, pairs, list(dict.fromkeys([*either, *others])))


def scalp_channels(layouts: Layouts, channels: Sequence[str] = TCP) -> list[str]:
    """Those that every recording can make from electrodes on the scalp."""
    distinct = list(dict.fromkeys(channels))
    made = [scalp_recipes(layout, distinct) for layout in layouts]
    return [channel for at, channel in enumerate(distinct) if all(each[at] for each in made)]


def as_recorded(layouts: Layouts) -> list[str]:
    """The EEG signals that every recording has.

    A wearable sits on each patient's own side, so there may be none. If all have equally many of a few
    labels, the channels then are each recording's first, second and so on, as `left|right`.
    """
    each = [[labels.written[at] for at in labels.eeg] for labels in map(labels_in, layouts)]
    if shared := _shared(layouts, each[0] if each else []):
        return shared
    if len(set(map(len, each))) != 1 or len({name for own in each for name in own}) > 2 * len(each[0]):
        return []
    either = [EITHER.join(sorted(set(names))) for names in zip(*each, strict=True)]
    return [] if lacking(layouts, either) else either


def _shared(layouts: Layouts, names: Sequence[str]) -> list[str]:
    distinct = {name.casefold(): name for name in reversed(names) if name.strip("-. ")}
    kept = [name for name in dict.fromkeys(names) if distinct.get(name.casefold()) == name]
    return [name for name in kept if all(labels_in(layout).find(name) is not None for layout in layouts)]


def default_channels(layouts: Layouts) -> tuple[str, ...]:
    """For a package that names none: SzCORE's 19 averaged, or on EEG that has only pairs, SzCORE's 18."""
    scalps = [labels_in(layout).scalp.values() for layout in layouts]
    only_pairs = any(
        scalp and sum(not electrode(reference) for _, reference in scalp) < 2 for scalp in scalps
    )
    return SZCORE_PAIRS if only_pairs and lacking(layouts, SZCORE) else SZCORE


def starter_channels(layouts: Layouts) -> Sequence[str]:
    """Channels that an example detector can ask of these recordings."""
    electrodes, pairs, signals = supply(layouts)
    if len(averaged := _averaged([name for name in SZCORE_ELECTRODES if name in electrodes])) > 1:
        return averaged
    others = (pairs or as_recorded(layouts) or signals)[:_MOST_STARTER_CHANNELS]
    return [pair for pair in pairs if pair in TCP] or others or SZCORE


def _averaged(electrodes: Sequence[str]) -> list[str]:
    return [f"{name}-{AVERAGE}" for name in electrodes]


def lacking(layouts: Layouts, channels: Sequence[str]) -> list[str]:
    """The channels that some recording cannot supply."""
    made = [recipes(layout, channels) for layout in layouts]
    return [channel for at, channel in enumerate(channels) if not all(each[at] for each in made)]


def missing(layouts: Layouts, channels: Sequence[str]) -> list[str]:
    """Why channels are lacking: the electrodes that are not there, or else the channels themselves."""
    causes: list[str] = []
    for layout in layouts:
        absent = lacking([layout], channels)
        causes += [name for each in absent for name in _absent(labels_in(layout), each)] or absent
    return list(dict.fromkeys(causes))


def _absent(labels: Labels, channel: str) -> list[str]:
    ends = scalp_ends(channel)
    if ends and ends[1] == AVERAGE:
        has = any(ends[0] == active and not electrode(other) for active, other in labels.scalp.values())
        is_reference = sum(ends[0] == other for _, other in labels.scalp.values()) > len(labels.scalp) / 2
        return [] if has or is_reference else [ends[0]]
    named = {end for each in labels.scalp.values() for end in each}
    absent = [end for end in ends_of(channel) if electrode(end) not in named and labels.find(end) is None]
    # In a file of pairs, or with a label that has a dash of its own, it is the whole channel that is missing.
    by_electrode = ends and any(not electrode(reference) for _, reference in labels.scalp.values())
    return absent if absent and (by_electrode or len(absent) == 1) and EITHER not in channel else [channel]


def is_near_miss(causes: Sequence[str], channels: Sequence[str]) -> bool:
    """Whether so little is missing that a list of all that is there would only hide it."""
    return 3 * len(electrodes_of(causes)) <= len(electrodes_of(channels))


def shortfall(layouts: Layouts, other: Layout) -> list[str]:
    """What one more recording lacks of all that these offer."""
    electrodes, pairs, signals = supply(layouts)
    return (missing([other], pairs) or missing([other], _averaged(electrodes))) + missing([other], signals)


def channel_refusal(
    layouts: Layouts, channels: Sequence[str], subject: str = "This challenge's EEG"
) -> str | None:
    if not (causes := missing(layouts, channels)):
        return None
    opening = f"{subject} cannot supply {channel_list(causes)}."
    if is_near_miss(causes, channels):
        return f"{opening} List only the others as channels."
    electrodes, pairs, signals = supply(layouts)
    scalp = ("electrodes", electrodes) if electrodes else ("pairs", pairs)
    there = [f"the {noun} {channel_list(names)}" for noun, names in (scalp, ("signals", signals)) if names]
    return f"{opening} It has {', and '.join(there)}. List those you need as channels." if there else opening


def channel_list(names: Sequence[str]) -> str:
    """Channels' names for a message, with room for a whole montage."""
    return listed(names, _MOST_LISTED, show=str)
