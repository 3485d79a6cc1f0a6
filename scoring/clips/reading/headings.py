"""The usual headings of a clip table's columns."""

import re

from scoring.files.names import key

_NOUNS = "clip|file|image|img|eeg|video|segment|seg|epoch|sample|recording|record|window|trial"
_CLIP = re.compile(rf"(?:(?:{_NOUNS})s?)+(?:id|name|path|no|number)?s?|(?:row|f)?(?:id|name|path)s?")
# Reading version 3 knew only these.
FIRST_CLIP_WORDS = re.compile(r"(?:clip|file|image|eeg|video|segment|epoch|sample)?[\s_.-]*(?:id|name|path)?")
# Frames and spreadsheets number their rows under these. R calls a column without a heading `X` or `...1`.
_ROW_INDEX = re.compile(r"|unnamed\d+|index|idx|level0|row|no|nr|x")
_UNHEADED = re.compile(r"|unnamed: ?\d+|\.\.\.1")
_PATIENT = re.compile(r"(?:patient|subject|participant)(?:id)?")
_VALUE = re.compile(
    r"(?:y|true|pred|predicted)?(?:label|class|target|grade|prediction|pred|probability|proba?|score)s?"
    r"|y|ytrue|value|confidence|outcome|truth"
)
_START = re.compile(r"(?:event|seizure|sz|t)?(?:start|onset|begin)(?:time)?(?:s|secs?|seconds)?")
_END = re.compile(r"(?:event|seizure|sz|t)?(?:stop|end|offset|duration)(?:time)?(?:s|secs?|seconds)?")


def names_clips(heading: str) -> bool:
    return bool(_CLIP.fullmatch(key(heading)))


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
    return any(
        each(heading) for each in (names_clips, numbers_rows, names_patients, names_usage, names_values)
    )


def of_times(headings: list[str]) -> list[str]:
    """The headings of a start and of an end or duration, if the table has both."""
    starts = [heading for heading in headings if _START.fullmatch(key(heading))]
    ends = [heading for heading in headings if _END.fullmatch(key(heading))]
    return starts + ends if starts and ends else []
