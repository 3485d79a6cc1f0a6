"""What a row's label means: the usual words, and those that the options map."""

import re
import unicodedata
from collections.abc import Mapping

from scoring.files.names import bare
from scoring.files.options import (
    ANY_OTHER_LABEL,
    BACKGROUND,
    CLASSES,
    OFFSET,
    ONSET,
    ONSET_OR_SEIZURE,
    OTHER,
    SEIZURE,
    UNKNOWN,
    ReadingOptions,
)
from scoring.files.release_quirks import Quirks

# These say that there is a seizure, and not of what type.
SEIZURE_WORDS = ("seiz", "seizure", "sz")
_TUSZ_TYPES = ("fnsz", "gnsz", "spsz", "cpsz", "absz", "tnsz", "cnsz", "tcsz", "atsz", "mysz")
_WORDS = {
    **dict.fromkeys((*SEIZURE_WORDS, *_TUSZ_TYPES), True),
    **dict.fromkeys(("bckg", "background", "impd"), False),
}
# A column of ones and zeros comes out as 1.0 and 0.0 once pandas has seen a gap in it.
DIGITS = {
    **dict.fromkeys(("1", "1.0", "1,0"), SEIZURE),
    **dict.fromkeys(("0", "0.0", "0,0"), BACKGROUND),
}
ANSWERS = {
    **DIGITS,
    **dict.fromkeys(("true", "yes", "y", "wahr", "vrai", "ja", "oui"), SEIZURE),
    **dict.fromkeys(("false", "no", "n", "falsch", "faux", "nein", "non"), BACKGROUND),
}
SEIZEIT1_TYPES = dict.fromkeys(("fia", "fa", "f-btc"), SEIZURE)
_MARKER = re.compile(r"(?:sz|seiz|seizure)[\s_:.-]*(?:(onset|start)|offset|end)")


def standard_meaning(label: str) -> bool | None:
    """Whether a label that needs no mapping means seizure."""
    label = bare(label).casefold()
    return True if label.startswith("sz_") else _WORDS.get(label)


def without_channel(label: str) -> str:
    """In an EDF, MNE writes an annotation on one channel as `seizure@@C3`."""
    return label.partition("@@")[0].rstrip() or label


class Labels:
    def __init__(self, options: ReadingOptions) -> None:
        self._quirks = Quirks(options.version)
        self.mapped = {self._key(label): CLASSES[meaning] for label, meaning in options.labels.items()}
        self.used: set[str] = set()

    def _key(self, written: str) -> str:
        # macOS writes accents as separate characters.
        label = bare(written).casefold()
        return label if self._quirks.accents_stay_apart else unicodedata.normalize("NFC", label)

    def _looked_up(self, written: str) -> str:
        """A label that is not mapped as a whole counts without its channel."""
        is_whole = self.is_mapped(written) or self._quirks.labels_keep_their_channel
        return self._key(written if is_whole else without_channel(written))

    def is_mapped(self, written: str) -> bool:
        return self._key(written) in self.mapped

    def was_used(self, written: str) -> bool:
        return self._key(written) in self.used

    def knows(self, written: str) -> bool:
        """Whether the label has a meaning of its own, which `*` does not give it."""
        label = self._looked_up(written)
        return label in self.mapped or bool(_MARKER.fullmatch(label)) or standard_meaning(label) is not None

    def as_type(self, written: str) -> str:
        """What a seizure's label says of its type: nothing, if it says only yes or no."""
        label = written if self.is_mapped(written) else without_channel(written)
        return "" if self._key(label) in ANSWERS else label

    def meaning(self, written: str, own: Mapping[str, int]) -> int:
        """What a written label means. `own` has the labels that only this kind of file knows."""
        label = self._looked_up(written)
        if label in self.mapped:
            self.used.add(label)
            return self.mapped[label]
        if not self._quirks.no_marker_labels and (marker := _MARKER.fullmatch(label)):
            return OFFSET if not marker[1] else ONSET_OR_SEIZURE if label.startswith("sz_") else ONSET
        if (is_seizure := standard_meaning(label)) is not None:
            return SEIZURE if is_seizure else BACKGROUND
        if label in own or ANY_OTHER_LABEL not in self.mapped:
            return own.get(label, UNKNOWN)
        self.used.add(ANY_OTHER_LABEL)
        return SEIZURE if self.mapped[ANY_OTHER_LABEL] == SEIZURE else OTHER


def changed_labels(before: Mapping[str, str], after: Mapping[str, str]) -> list[str]:
    """The labels that had a meaning and get another, or lose it.

    If there are none, every file that was accepted under `before` means the same under `after`.
    """
    old, new = Labels(ReadingOptions(before)), Labels(ReadingOptions(after))

    def changes(label: str, own: Mapping[str, int]) -> bool:
        was, now = (BACKGROUND if (m := each.meaning(label, own)) == OTHER else m for each in (old, new))
        return was not in (UNKNOWN, now)

    labels = sorted({*old.mapped, *new.mapped})
    return [label for label in labels if changes(label, {}) or changes(label, ANSWERS | SEIZEIT1_TYPES)]
