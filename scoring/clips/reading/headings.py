"""The usual headings of a clip table's columns."""

import re

from scoring.files.names import key

_NOUNS = "clip|file|image|img|eeg|video|segment|seg|epoch|sample|recording|record|window|trial"
_CLIP = re.compile(rf"(?:(?:{_NOUNS})s?)+(?:id|name|path|no|number)?s?|(?:row|f)?(?:id|name|path)s?")
_FILE = re.compile(r".*(?<!pro)(?:file|filename|path|clip)s?")
# No clip is called so. Reading version 3 knew no other headings.
FIRST_CLIP_WORDS = re.compile(r"(?:clip|file|image|eeg|video|segment|epoch|sample)?[\s_.-]*(?:id|name|path)?")
# Frames and spreadsheets number their rows under these. R calls a column without a heading `X` or `...1`.
_ROW_INDEX = re.compile(r"|unnamed\d+|index|idx|level0|row|s?[lr]?no|nr|x")
_UNHEADED = re.compile(r"|unnamed: ?\d+|\.\.\.1")
_PATIENT = re.compile(r"(?:patient|subject|participant)(?:id)?")
_VALUE = re.compile(
    r"(?:y|true|pred|predicted)?(?:label|class|target|grade|prediction|pred|probability|proba?|score)s?"
    r"|y|ytrue|value|confidence|outcome|truth"
)


def names_clips(heading: str) -> bool:
    return bool(_CLIP.fullmatch(key(heading)) or _FILE.fullmatch(key(heading)))


def is_unheaded(heading: str) -> bool:
    """Whether a column had no heading when a data frame wrote it."""
    return bool(_UNHEADED.fullmatch(heading.casefold()))


def numbers_rows(heading: str) -> bool:
    return is_unheaded(heading) or bool(_ROW_INDEX.fullmatch(key(heading)))


def names_patients(heading: str) -> bool:
    return bool(_PATIENT.fullmatch(key(heading)))


def names_usage(heading: str) -> bool:
    return heading.casefold() == "usage"


def names_values(heading: str) -> bool:
    return bool(_VALUE.fullmatch(key(heading)))


def is_usual(heading: str) -> bool:
    """Whether a cell is a heading rather than a clip's name. A single letter may well be either."""
    roles = (names_clips, numbers_rows, names_patients, names_usage, names_values)
    return len(key(heading)) != 1 and any(has_role(heading) for has_role in roles)
