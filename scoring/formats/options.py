"""Which labels mean seizure, and which background."""

from collections.abc import Mapping

from scoring.formats.names import bare
from scoring.problems import Problem, Refused, Unreadable, quoted

_TUSZ_TYPES = ("fnsz", "gnsz", "spsz", "cpsz", "absz", "tnsz", "cnsz", "tcsz", "atsz", "mysz")
_WORDS = {
    **dict.fromkeys(("seiz", "seizure", "sz", *_TUSZ_TYPES), True),
    **dict.fromkeys(("bckg", "background", "impd"), False),
}
# A column of ones and zeros comes out as 1.0 and 0.0 once pandas has seen a gap in it.
_DIGITS = {"1": True, "1.0": True, "1,0": True, "0": False, "0.0": False, "0,0": False}
CLASSES = {"seizure": True, "background": False}


def standard_meaning(label: str) -> bool | None:
    label = bare(label).casefold()
    return True if label.startswith("sz_") else _WORDS.get(label)


class Labels:
    def __init__(self, extra: Mapping[str, str] | None = None) -> None:
        self._extra = {}
        for label, meaning in (extra or {}).items():
            if meaning not in CLASSES:
                message = f"Map the label {quoted(label)} to seizure or background, not {quoted(meaning)}."
                raise Refused([Problem(message)])
            self._extra[bare(label).casefold()] = CLASSES[meaning]

    def is_seizure(self, written: str, *, under_heading: bool) -> bool:
        label = bare(written).casefold()
        meaning = self._extra.get(label, standard_meaning(label))
        if meaning is None and under_heading:
            meaning = _DIGITS.get(label)
        if meaning is not None:
            return meaning
        if not label:
            raise Unreadable("The row has no label. Write seiz or bckg.")
        raise Unreadable(
            f"The label {quoted(written)} is not known. Write seiz or bckg, or map it to seizure or "
            "background in the label settings."
        )
