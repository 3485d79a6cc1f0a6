"""The channels that a detector asks for, at its rate and in µV, from whatever a file holds."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from signals.edf import EdfFile, Signal, refusal
from signals.electrodes import derivation
from signals.montage import TCP, channel_names, mix, recipes
from signals.resampling import resample
from signals.samples import Eeg, Samples

_RATES = (16, 100_000)
# In µV. Outside these a header's range is a mistake, such as volts written without their unit.
_SPANS = (0.1, 1e12)
_LISTED_LABELS = 40


class FileEeg(Eeg):
    """Refuses a file that cannot supply every channel. If `causal`, it looks at most 0.1 s ahead."""

    def __init__(self, file: EdfFile, channels: Sequence[str], rate: int, *, causal: bool = False) -> None:
        self.file, self.channels, self.rate, self.causal = file, channel_names(channels), rate, causal
        self.duration = file.duration
        made = recipes(usable_labels(file), self.channels)
        if missing := [channel for channel, recipe in zip(self.channels, made, strict=True) if not recipe]:
            raise refusal(file.path, f"The file cannot supply {', '.join(missing)}. {contents(file)}")
        self._recipes = [recipe for recipe in made if recipe]
        used = {term for recipe in self._recipes for term in (recipe.plus, *recipe.minus) if term is not None}
        self._by_rate: dict[Fraction, list[int]] = {}
        for position in sorted(used):
            self._by_rate.setdefault(file.signals[position].rate, []).append(position)

    def read(self, start: int, stop: int) -> Samples:
        signals: dict[int, Samples] = {}
        for source_rate, positions in self._by_rate.items():
            read = partial(self.file.read, positions)
            rows = resample(read, source_rate, self.rate, start, stop, causal=self.causal)
            signals.update(zip(positions, rows, strict=True))
        return mix(signals, self._recipes)


def supplied(file: EdfFile, channels: Sequence[str] = TCP) -> tuple[str, ...]:
    """Those of the channels that the file can supply."""
    made = recipes(usable_labels(file), channels)
    return tuple(channel for channel, recipe in zip(channels, made, strict=True) if recipe)


def contents(file: EdfFile) -> str:
    """A sentence on what the file does have."""
    listed = [
        f"{signal.label} (unusable: {fault})"
        if derivation(signal.label) and (fault := _fault(signal))
        else signal.label
        for signal in file.signals
        if signal.label.strip("-. ")
    ]
    more = f" and {len(listed) - _LISTED_LABELS} more" if len(listed) > _LISTED_LABELS else ""
    return f"It has {', '.join(listed[:_LISTED_LABELS]) or 'no labelled signal'}{more}."


def usable_labels(file: EdfFile) -> tuple[str, ...]:
    """Empty for a signal that cannot be read as EEG."""
    return tuple("" if _fault(signal) else signal.label for signal in file.signals)


def _fault(signal: Signal) -> str | None:
    if signal.microvolts is None:
        return f"its unit {signal.unit} is no voltage"
    if not _RATES[0] <= signal.rate <= _RATES[1]:
        return f"sampled at {float(signal.rate):g} Hz"
    if not signal.span > 0:
        return "the header gives it no range"
    if not signal.unit and signal.span < _SPANS[0]:
        return f"it has no unit, and a range of {signal.span:g} cannot be µV"
    if signal.span * signal.microvolts > _SPANS[1]:
        return f"a range of {signal.span:g} {signal.unit} is no EEG"
    return None
