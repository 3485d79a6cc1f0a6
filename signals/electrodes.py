"""Electrode names of the 10-10 system, and what the label of a recorded signal says about them."""

import re
from collections.abc import Sequence
from typing import Literal

# The reference of a signal whose label names none, or only "REF".
COMMON = "REF"
# What a file says of a signal beyond its label: that it is intracranial, or no EEG at all.
Kind = Literal["", "depth", "other"]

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
_TYPE = re.compile(r"^(?:S?EEG|IEEG|ECOG|POL)[ _:-]+(?=\w)")
_REFERENCE = re.compile(r"(?<=\S) *[-_] *(REF|LE|AVG|AR|CAR|GND)\.*$")
_CONTACT = re.compile(r"(?<![A-Z'])([A-Z]+'?) ?0*(\d{1,3})(?![A-Z\d])")
# The scalp's other rows end at 10.
_LAST_ON_THE_SCALP = {"FP": 2, "SP": 2, "CB": 2, "PG": 2, "O": 2, "I": 2, "N": 2, "A": 2, "M": 2, "C": 6}
# Amplifiers number their spare inputs so.
_INPUTS = ("X", "E", "EX", "EXG", "CH", "EEG", "POL", "NA", "BP", "BN")
_NO_EEG = re.compile(
    r"(?<![A-Z])(?:E[CK]G|EMG|EOG|[HV]EOG|ECGEMG|[LR]OC|ACC(?:EL\w*)?|GYRO?|MOV|RESP\w*|SP02|S[AP]O2|ETCO2|PLETH|PULSE"
    r"|PPG|EDA|GSR|HR|TEMP|PHOTIC|PHO|MARK(?:ER)?|MKR?|TRIG(?:GER)?|STATUS|EVENT|STI|DC|AUX|VNS|IBI|BURSTS|SUPPR"
    r"|CHIN|SNORE|THOR\w*|ABD\w*|FLOW|OSAT|ACTIVITY)(?:[LRXYZ]?)(?![A-Z])"
)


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


def plain_label(label: str) -> tuple[str, str]:
    """Any label's own name and its reference, in capitals: `LA1` and `REF` for `EEG LA1-Ref`."""
    name = _TYPE.sub("", " ".join(label.upper().split()))
    found = _REFERENCE.search(name)
    return (name[: found.start()], found[1]) if found else (name.rstrip("."), COMMON)


def names_no_eeg(label: str) -> bool:
    """Whether the label is blank, or that of the ECG, a sensor, a marker or the like."""
    return not label.strip("-. ") or bool(_NO_EEG.search(label.upper()))


def contacts(labels: Sequence[str]) -> list[bool]:
    """Which labels are those of numbered contacts, however much like C3 or P4 they look.

    They run on in numbers that the scalp does not have, or lie beside such, with no sign of a scalp montage.
    """
    names = [plain_label(label)[0] for label in labels]
    numbers: dict[str, set[int]] = {}
    for name in names:
        for row, number in () if names_no_eeg(name) else _CONTACT.findall(name):
            numbers.setdefault(row, set()).add(int(number))
    midline = {row for name in names for row in re.findall(r"\b([A-Z]{1,2})Z\b", name) if row in _SPELLING}
    shafts = {row for row in numbers.keys() & _SPELLING.keys() - midline if _runs_on(row, numbers[row])}
    if not midline and "FP" not in numbers.keys() - shafts:
        counted_up = {row for row in numbers if {1, 2, 3} <= numbers[row] and row not in _INPUTS}
        if shafts:
            shafts = set(numbers)
        elif counted_up - _SPELLING.keys():
            shafts = counted_up
    return [bool((first := _CONTACT.match(name)) and first[1] in shafts) for name in names]


def _runs_on(row: str, numbers: set[int]) -> bool:
    # On the scalp T3 and T7 are one electrode.
    if row == "T" and {*range(1, 8)} <= numbers:
        return True
    return any(
        each > _LAST_ON_THE_SCALP.get(row, 10) and each - 1 in numbers and each - 2 in numbers
        for each in numbers
    )
