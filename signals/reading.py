"""The channels that a detector asks for, at its rate and in µV, from whatever a file holds."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from signals.electrodes import derivation
from signals.files import Signal, SignalFile, refusal
from signals.labels import labels_in, layout_entry
from signals.montage import TCP, ends_of, listed_channels, mix, recipes, scalp_name
from signals.resampling import SLOWEST_WAVE, resample
from signals.samples import MICROVOLTS, Eeg, Samples
from signals.supply import channel_list, is_near_miss, missing, scalp_channels

_RATES = (0.001, 100_000)
# More would overflow the samples' type.
_LARGEST_SPAN = 1e30
_UNIT_ADVICE = "Give the right unit with --unit, or in a BIDS channels.tsv."


class FileEeg(Eeg):
    """Refuses a file that cannot supply every channel. If `causal`, it looks at most 0.1 s ahead.

    `notices` say what was assumed about the file and its labels.
    """

    def __init__(self, file: SignalFile, channels: Sequence[str], rate: int, *, causal: bool = False) -> None:
        self.file, self.rate, self.causal, self.duration = file, rate, causal, file.duration
        asked, layout = listed_channels(channels), usable_labels(file)
        self._recipes = [recipe for recipe in recipes(layout, asked) if recipe]
        if len(self._recipes) < len(asked):
            raise refusal(file.path, f"The file cannot supply {why_lacking(file, asked)}")
        labels = labels_in(layout)
        first = [recipe.positions[0] if recipe.positions else 0 for recipe in self._recipes]
        self._units = tuple(labels.units[at] or MICROVOLTS for at in first)
        self.channels = tuple(
            channel if labels.is_contact[at] else scalp_name(channel)
            for channel, at in zip(asked, first, strict=True)
        )
        # The positions of the channels that are an ECG, a sensor or the like.
        self.not_eeg = tuple(row for row, at in enumerate(first) if at not in labels.eeg)
        used = sorted({position for recipe in self._recipes for position in recipe.positions})
        self._by_rate: dict[Fraction, list[int]] = {}
        for position in used:
            self._by_rate.setdefault(file.signals[position].rate, []).append(position)
        assumed = [
            f"The label {labels.written[at]!r} is read as {labels.meant[at]!r}."
            for at in used
            if labels.written[at] != labels.meant[at]
        ]
        deep = [scalp_name(each) for each, at in zip(asked, first, strict=True) if labels.is_contact[at]]
        if across := [
            channel for channel in deep if channel in TCP and channel[0] != channel.split("-")[1][0]
        ]:
            assumed.append(f"These are depth contacts, not scalp electrodes: {channel_list(across)}.")
        self.notices = (*file.notices, *(f"{file.path}: {each}" for each in assumed))

    @property
    def units(self) -> tuple[str, ...]:
        return self._units

    def read(self, start: int, stop: int) -> Samples:
        signals: dict[int, Samples] = {}
        for source_rate, positions in self._by_rate.items():
            read = partial(self.file.read, positions)
            rows = resample(read, source_rate, self.rate, start, stop, causal=self.causal)
            signals.update(zip(positions, rows, strict=True))
        return mix(signals, self._recipes)


def supplied(file: SignalFile, channels: Sequence[str] = TCP) -> tuple[str, ...]:
    """Those of the scalp channels that the file can supply."""
    return tuple(scalp_channels([usable_labels(file)], channels))


def why_lacking(file: SignalFile, channels: Sequence[str]) -> str:
    """What is missing, and then the faults of those signals, or what the file has instead."""
    causes = missing([usable_labels(file)], channels)
    everything = labels_in(file.labels)
    wanted = [everything.find(name) for cause in causes for name in (cause, *ends_of(cause))]
    wanted += [at for recipe in recipes(file.labels, channels) if recipe for at in recipe.positions]
    if faults := _faults([file.signals[at] for at in dict.fromkeys(wanted) if at is not None]):
        return f"{channel_list(causes)}. {faults}"
    rest = [] if is_near_miss(causes, channels) else [contents(file)]
    return " ".join(
        [f"{channel_list(causes)}.", *rest, *(each for each in file.notices if "left out" in each)]
    )


def contents(file: SignalFile) -> str:
    """What the file does have, and what is wrong with its other signals."""
    labelled = [signal for signal in file.signals if signal.label.strip("-. ")]
    usable = channel_list([signal.label for signal in labelled if not _fault(signal)])
    return f"It has {usable or 'no usable signal'}. {_faults(labelled)}".strip()


def _faults(signals: Sequence[Signal]) -> str:
    by_fault: dict[str, list[str]] = {}
    for signal in signals:
        if fault := _fault(signal):
            by_fault.setdefault(fault, []).append(signal.label)
    sentences = [
        f"Unusable: {channel_list(labels)} ({fault})." for fault, labels in list(by_fault.items())[:3]
    ]
    return " ".join(sentences + [_UNIT_ADVICE] * any(signal.has_wrong_unit for signal in signals))


def usable_labels(file: SignalFile) -> tuple[str, ...]:
    """Its layout, as `labels` describes it."""
    return tuple(
        "" if _fault(each) else layout_entry(each.label, each.kind if each.microvolts else f"in {each.unit}")
        for each in file.signals
    )


def _fault(signal: Signal) -> str | None:
    if signal.fault:
        return signal.fault
    is_electrode = not signal.kind and derivation(signal.label)
    if is_electrode and signal.microvolts is None:
        return f"its unit {signal.unit} is no voltage"
    if not (SLOWEST_WAVE if is_electrode else _RATES[0]) <= signal.rate <= _RATES[1]:
        return f"sampled at {float(signal.rate):g} Hz"
    if signal.has_wrong_unit and not signal.unit:
        return f"it has no unit, and a range of {signal.span:,.5g} cannot be µV"
    if signal.has_wrong_unit or signal.span > _LARGEST_SPAN:
        return f"a range of {signal.span:,.5g} {signal.unit} cannot be right"
    return None
