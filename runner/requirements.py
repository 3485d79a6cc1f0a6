"""`requirements.txt`: libraries by name, and nothing that would tell an installer where to look.

What tools write there for the team's own machine is passed over, with a notice.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from runner.manifest import text_of
from scoring.core.problems import Problem, Refused, listed, quoted

REQUIREMENTS = "requirements.txt"

_MOST = 500
# Installers take a name that ends like this for a file.
_FILE = re.compile(r"\.(whl|zip|egg|tar|tgz|tbz|txz|tlz|gz|bz2|xz|lz|lzma|zst)$", re.IGNORECASE)
_HARMLESS_OPTION = re.compile(
    r"-[if]|--(extra-index-url|index-url|find-links|trusted-host|no-index|pre|prefer-binary|only-binary"
    r"|no-binary|require-hashes|use-feature|no-cache-dir)(?![\w-])"
)
_HASH = re.compile(r"\s+--hash[= ]\s*\w+:\w+")
# `pip freeze` shows a library that conda installed with the folder in which conda's makers built it.
_BUILT_BY_CONDA = re.compile(
    r"([\w.-]+)\s*@\s*file:(?=\S*(?:_\d+/work|/conda-bld|/croot|/feedstock_root)\b)\S*?"
    r"(?:/\w+-(\d[\w.]*)-[^/]*\.whl)?(?:#\S*)?"
)
_FOR_OTHER_SYSTEMS = re.compile(
    r"pywin32|pypiwin32|pywinpty|pyreadline3?|windows-curses|wmi|comtypes|twisted-iocpsupport"
    r"|tensorflow-(intel|metal)|appnope|pyobjc(-.*)?|pkg-resources"
)
_NOTICES = {
    "option": "The options {} are passed over: libraries come from this site's own wheels.",
    "hash": "The hashes of {} are passed over, as this site's wheels may be other builds.",
    "conda": "Conda's build folders are passed over for {}. To keep its versions, write the file with "
    "`pip list --format=freeze`.",
    "system": "These are for Windows, macOS or one machine alone, and are left out: {}.",
}
# The first that matches a refused line says what to do instead.
_FIXES = (
    (r"-[rc]|--(requirement|constraint)", "Copy that file's lines into this one."),
    (r"(-e|--editable)?[\s=]*\.+(/|\[|$)", "Remove the line, and put your own code beside detector.toml."),
    (r".*(://|\.whl|\.tar|\.zip)", "Or copy the library's code into your package, or send an image."),
    (r"[\w.-]+=[^=]", "This looks like conda's list. Write the file with `pip list --format=freeze`."),
    (r"", "Links, paths and this option are not taken."),
)


@dataclass(frozen=True)
class Requirements:
    """`libraries` are sorted and spelt in one way, so that the same needs give the same environment."""

    libraries: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()


def parse_requirements(data: bytes) -> Requirements:
    found, problems = set(), []
    passed_over: dict[str, list[str]] = {kind: [] for kind in _NOTICES}
    for number, written in _lines(data):
        if option := _HARMLESS_OPTION.match(written):
            # Its value may hold a password.
            passed_over["option"].append(option[0])
            continue
        text = _HASH.sub("", written)
        if built := _BUILT_BY_CONDA.fullmatch(text):
            text = "==".join(filter(None, built.groups()))
            passed_over["conda"].append(built[1])
        if not (library := _library(text)):
            fix = next(fix for pattern, fix in _FIXES if re.match(pattern, written))
            message = f"{quoted(written)}: Name a library, as in numpy>=2. {fix}"
            problems.append(Problem(message, REQUIREMENTS, number))
        elif _FOR_OTHER_SYSTEMS.fullmatch(name_of(library)) and ";" not in library:
            passed_over["system"].append(name_of(library))
        else:
            found.add(library)
            if _HASH.search(written):
                passed_over["hash"].append(name_of(library))
    if len(found) > _MOST:
        problems.append(Problem(f"It names more libraries than the limit of {_MOST}.", REQUIREMENTS))
    if problems:
        raise Refused(problems)
    notices = (
        f"{REQUIREMENTS}: {_NOTICES[kind].format(listed([*dict.fromkeys(names)]))}"
        for kind, names in passed_over.items()
        if names
    )
    return Requirements(tuple(sorted(found)), tuple(notices))


def name_of(library: str) -> str:
    """As an index spells it, without a version or extras."""
    return re.sub(r"[-_.]+", "-", re.split(r"[^\w.-]", library)[0]).lower()


def _lines(data: bytes) -> Iterator[tuple[int, str]]:
    """Without comments. A line that ends in a backslash goes on in the next."""
    begun, first = "", 0
    for number, written in enumerate([*text_of(data, REQUIREMENTS).split("\n"), ""], 1):
        text = " ".join(re.split(r"(?:^|\s)#", written)[0].split())
        first = first if begun else number
        begun = " ".join([begun, text.removesuffix("\\")]).strip()
        if begun and not text.endswith("\\"):
            yield first, begun
            begun = ""


def _library(text: str) -> str | None:
    from packaging.requirements import Requirement

    try:
        requirement = Requirement(text)
    except (ValueError, SyntaxError, RecursionError):
        return None
    spelt = str(requirement)
    # An installer would expand ${NAME}, and read an option out of the middle of a line.
    is_plain = spelt.isprintable() and not re.search(r"[$\\#/]|--", spelt)
    return spelt if is_plain and not requirement.url and not _FILE.search(requirement.name) else None
