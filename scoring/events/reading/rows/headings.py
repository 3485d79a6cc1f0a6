"""The usual names of columns, and their units."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from scoring.core.problems import Unreadable, listed, quoted
from scoring.events.reading.rows.column_roles import Role
from scoring.files.names import key


def _edges(*words: str) -> str:
    forms = ("{}", "{}time", "time{}", "t{}", "event{}", "seizure{}", "sz{}", "detection{}", "pred{}")
    return " ".join(form.format(word) for form in (*forms, "seizure{}time", "event{}time") for word in words)


# Headings without case, spaces or punctuation. Those after the bar serve only where no other does.
_NAMES: dict[Role, str] = {
    "recording": "recording recordingname recordingid record recordname recordid rec recid file filename "
    "fname fileid filepath edf edffile edfname edfpath eegfile bname basename | path name eeg id session",
    "start": _edges("start", "onset", "begin") + " | from t0 time",
    "stop": _edges("stop", "end", "offset") + " finish | to until",
    "duration": "duration eventduration seizureduration szduration dur | length len",
    "label": "label labels class eventtype eventlabel classlabel annotation prediction pred predicted "
    "predictedlabel predictedclass predlabel ypred isseizure issz | trialtype seizure seiz seizuretype "
    "sztype detected type event category state description",
    "confidence": "confidence conf probability prob proba confidencescore seizureprobability seizureprob "
    "probseizure pseizure yprob | score likelihood loglikelihood llr logit posterior certainty p",
    "channels": "channelcount nchannels numchannels numberofchannels noofchannels nbchannels nchan nchans "
    "nch numchans channelsused | channels chans",
    "channel": "channel",
    "patient": "patient patientid subject subjectid participant participantid | sub subj pid",
    "recording duration": "recordingduration recordduration recduration fileduration totalduration "
    "recordinglength recordlength filelength edfduration eegduration durationofrecording",
}
_MEANING = {
    name: (role, rank, tier > 0)
    for role, names in _NAMES.items()
    for tier, group in enumerate(names.split("|"))
    for rank, name in enumerate(group.split(), 1000 * tier)
}
# Columns that play no part in finding a header.
_WHOLE = "(?:registration|reg|recording|record|rec|file|edf|eeg|acquisition|session|measurement|monitoring)"
ANNOTATOR = "(?:annotator|rater|expert|reviewer|scorer|label?ler|observer)"
_OTHERS: dict[Role, str] = {
    "recording start": f"{_WHOLE}(?:start|begin|onset)(?:ed)?(?:date)?(?:time|at)?|start(?:time)?of{_WHOLE}"
    "|measdate|acqtime|origtime",
    "recording end": f"{_WHOLE}(?:end|stop)(?:date)?(?:time)?|end(?:time)?of{_WHOLE}",
    "annotator": f"{ANNOTATOR}(?:id|name)?|annotatedby",
}
_SEIZURE = "(?:an?)?(?:seizures?|seiz|sz|ictal|event|detection|alarm|positive)"
_PRESENT = re.compile(
    f"(?:is|has|had|have|was|contains?|any|with|detected|predicted|pred)?{_SEIZURE}"
    "(?:is)?(?:present|presence|detected|found|occurred|exists|observed|seen|predicted|flag|yn|yesno|bool)?"
    f"|(?:is)?(?:present|detected)|presenceof{_SEIZURE}"
)
_ABSENT = re.compile(
    f"(?:is|has)?(?:(?:no|non|not|without){_SEIZURE}|{_SEIZURE}(?:free|absent)|interictal|background|bckg)"
)
_TYPE = re.compile(
    "(?:seizure|seiz|sz)?(?:(?:sub)?types?|classification)|typeofseizure|(?:seizure|seiz|sz)(?:class|kind|category)"
)
TIMES: tuple[Role, ...] = ("start", "stop", "duration", "recording duration")
# Choosing the wrong one of two such columns would change the score without a sign.
_ONLY_ONE = (*TIMES, "label", "confidence")
_UNITS = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds", "hhmmss", "hmmss", "hms", "mmss"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 0.001),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
}
_COUNTED_UNITS = ("sample", "samples", "idx", "index", "frame", "frames", "epoch", "epochs", "window")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LONGEST_HEADING = 80


class Heading(NamedTuple):
    text: str
    role: Role
    rank: int
    is_vague: bool
    # Seconds per unit; `None` for a unit that cannot be turned into seconds.
    scale: float | None


def heading(text: str) -> Heading | None:
    if len(text) > _LONGEST_HEADING:
        return None
    name, unit = key(_BRACKETS.sub("", text)), key("".join(_BRACKETS.findall(text)))
    if name in _MEANING:
        role = _MEANING[name][0]
        return Heading(text, *_MEANING[name], _UNITS.get(unit) if role in TIMES else 1)
    for unit in (*_UNITS, *_COUNTED_UNITS):
        for stem in (name.removesuffix(unit), name.removesuffix(f"in{unit}")):
            if stem in _MEANING and _MEANING[stem][0] in TIMES:
                return Heading(text, *_MEANING[stem], _UNITS.get(unit))
    return None


def says_whether(text: str) -> bool | None:
    """True for a heading such as `seizure_present`, False for one such as `seizure_free`."""
    name = key(_BRACKETS.sub("", text[:_LONGEST_HEADING]))
    return False if _ABSENT.fullmatch(name) else True if _PRESENT.fullmatch(name) else None


def says_type(text: str) -> bool:
    return bool(_TYPE.fullmatch(key(_BRACKETS.sub("", text[:_LONGEST_HEADING]))))


def other_role(text: str) -> Role | None:
    name = key(_BRACKETS.sub("", text[:_LONGEST_HEADING]))
    return next((role for role, pattern in _OTHERS.items() if re.fullmatch(pattern, name)), None)


def regrouped(words: Sequence[str]) -> list[str]:
    """Put headings such as `Start time (s)` together again after a split on white space."""
    cells: list[str] = []
    for word in words:
        continues = not heading(word) or key(word) in ("time", "name", "id")
        if cells and (word.startswith(("(", "[")) or (continues and heading(cells[-1] + word))):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def choose(found: Sequence[Heading | None]) -> dict[Role, tuple[int, Heading]]:
    """The column that serves each role."""
    rivals: dict[Role, list[tuple[int, Heading]]] = {}
    for column, each in enumerate(found):
        if each:
            rivals.setdefault(each.role, []).append((column, each))
    if any(each.scale for _, each in rivals.get("stop", ())):
        rivals.pop("duration", None)
    elif "duration" in rivals:
        rivals.pop("stop", None)
    chosen = {}
    for role, columns in rivals.items():
        usable = sorted((pair for pair in columns if pair[1].scale), key=lambda pair: pair[1].rank)
        if not usable:
            raise Unreadable(
                f"The column {quoted(columns[0][1].text)} is not in seconds. Give times in seconds from the "
                "start of the recording, not in samples or by the clock."
            )
        plain = [each.text for _, each in usable if not each.is_vague]
        if len(plain) > 1 and role in _ONLY_ONE:
            raise Unreadable(f"The columns {listed(plain)} could each be the {role}. Keep only one.")
        chosen[role] = usable[0]
    return chosen
