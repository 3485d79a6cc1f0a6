"""Electrode names of the 10-10 system, and what the label of a recorded signal says about them."""

import re

# The reference of a signal whose label names none, or only "REF".
COMMON = "REF"

_ROWS = (
    "Fp",
    "AF",
    "FT",
    "FC",
    "TP",
    "CP",
    "PO",
    "Sp",
    "Cb",
    "Pg",
    "F",
    "T",
    "C",
    "P",
    "O",
    "I",
    "N",
    "A",
    "M",
)
_SPELLING = {row.upper(): row for row in _ROWS}
_ELECTRODE = re.compile(rf"({'|'.join(_SPELLING)})(Z|10|[1-9])")
_OLDER_NAME = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
# A last "-0" or "-1" is how MNE tells repeated labels apart.
_LABEL = re.compile(r"(?:EEG|POL)?[ _:-]*([A-Z]+\d*)\.*(?: *[-_:/] *([A-Z][A-Z0-9+]*)\.*)?(?:-\d)?")


def electrode(written: str) -> str | None:
    """The one spelling of an electrode, such as `T3` for `t7`. None if the text names no electrode."""
    match = _ELECTRODE.fullmatch(written.strip().upper())
    if not match:
        return None
    name = _SPELLING[match[1]] + match[2].lower()
    return _OLDER_NAME.get(name, name)


def derivation(label: str) -> tuple[str, str] | None:
    """The electrode that a signal records and its reference, which may be an electrode too.

    None for what is no EEG: ECG, markers, blank channels.
    """
    match = _LABEL.fullmatch(label.strip().upper())
    if not match or not (active := electrode(match[1])):
        return None
    reference = match[2] or COMMON
    return active, electrode(reference) or reference
