"""What a recording's labels stand for, and which signal a name means.

A *layout* is all that decides which channels a recording can supply, as text that can be stored: an entry a
signal. It is the label, or empty if the signal is unusable. Where the file says more, a tab follows, then
`depth`, `other` for a voltage that is no EEG, or `in` and the unit of what is no voltage.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from signals.electrodes import contacts, derivation, electrode, names_no_eeg, plain_label

Layout = Sequence[str]
_LONGEST_EDF_LABEL = 16
_TYPES = {"ECG": "E[CK]G", "EKG": "E[CK]G", "EMG": "EMG", "EOG": "EOG"}
_ZERO_FOR_O = re.compile(r"(?<![A-Za-z\d])0(?=[12zZ](?![A-Za-z\d]))")


def layout_entry(label: str, said: str) -> str:
    return f"{label}\t{said}" if said else label


def edf_text(text: str, width: int = _LONGEST_EDF_LABEL) -> str:
    """As much of a label or unit as an EDF's header holds."""
    letters = unicodedata.normalize("NFKD", text).replace("μ", "u").replace("°", "deg")
    plain = "".join(each for each in letters if not unicodedata.combining(each))
    return re.sub(r"[^ -~]", "?", plain)[:width].strip()


class Labels:
    """A layout, understood. Of a repeated label the first counts."""

    def __init__(self, layout: Layout) -> None:
        self.written = tuple(entry.partition("\t")[0] for entry in layout)
        said = [entry.partition("\t")[2] for entry in layout]
        # None for a voltage.
        self.units = [each[3:] if each.startswith("in ") else None for each in said]
        self.is_contact = [
            each == "depth" or (not each and numbered)
            for each, numbered in zip(said, contacts(self.written), strict=True)
        ]
        on_scalp = [not (each or contact) for each, contact in zip(said, self.is_contact, strict=True)]
        self.meant = _mended(self.written, on_scalp)
        # The electrode and reference of each scalp signal.
        self.scalp = {
            at: found for at, label in enumerate(self.meant) if on_scalp[at] and (found := derivation(label))
        }
        self.eeg = [
            at
            for at, label in enumerate(self.written)
            if said[at] == "depth" or not (said[at] or names_no_eeg(label))
        ]
        self._plain = [plain_label(label) for label in self.written]
        self._whole = {_folded(label): at for at, label in reversed([*enumerate(self.written)]) if label}

    def whole(self, name: str) -> int | None:
        return self.written.index(name) if name in self.written else self._whole.get(_folded(name))

    def find(self, name: str) -> int | None:
        """The signal of that label. Failing that, of that name but for `EEG` and `-REF`, or the only ECG."""
        if (found := self.whole(name)) is not None:
            return found
        own, reference = plain_label(name)
        is_bare = own == _folded(name)
        alike = [at for at, (other, _) in enumerate(self._plain) if other and other == own]
        alike += [
            at for at, ends in self.scalp.items() if ends[0] == electrode(own) and not electrode(ends[1])
        ]
        if fitting := [at for at in alike if is_bare or self.reference(at) == reference]:
            return fitting[0]
        kind = _TYPES.get(own)
        typed = [
            at for at, (other, _) in enumerate(self._plain) if kind and re.match(rf"{kind}(?![A-Z])", other)
        ]
        return typed[0] if len(typed) == 1 else None

    def reference(self, position: int) -> str:
        return self.scalp.get(position, self._plain[position])[1]


@lru_cache(maxsize=256)
def _understood(layout: tuple[str, ...]) -> Labels:
    return Labels(layout)


def labels_in(layout: Layout) -> Labels:
    return _understood(tuple(layout))


def _folded(label: str) -> str:
    return " ".join(label.upper().split())


def _mended(labels: Sequence[str], on_scalp: Sequence[bool]) -> list[str]:
    """Among scalp electrodes, `01` is a slip for O1, unless there is an O1 too or inputs are numbered so."""
    named = {
        end
        for label, chosen in zip(labels, on_scalp, strict=True)
        if chosen
        for end in derivation(label) or ()
    }
    if not named or any(re.fullmatch(r"0[03-9]", plain_label(label)[0]) for label in labels):
        return list(labels)
    return [
        meant if label != meant and _is_new(meant, label, labels) else label
        for label, meant in ((label, _ZERO_FOR_O.sub("O", label)) for label in labels)
    ]


def _is_new(meant: str, label: str, labels: Sequence[str]) -> bool:
    found = derivation(meant)
    return found is not None and all(derivation(other) != found for other in labels if other != label)
