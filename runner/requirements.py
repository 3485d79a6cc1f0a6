"""`requirements.txt`: libraries by name, and nothing that would tell an installer where to look."""

import re

from runner.manifest import text_of
from scoring.problems import Problem, Refused, quoted

REQUIREMENTS = "requirements.txt"

_MOST = 500
# Installers take a name that ends like this for a file.
_FILE = re.compile(r"\.(whl|zip|egg|tar|tgz|tbz|txz|tlz|gz|bz2|xz|lz|lzma|zst)$", re.IGNORECASE)
_BY_NAME = "Name a library, as in numpy>=2. Links, paths and options are not taken."


def parse_requirements(data: bytes) -> tuple[str, ...]:
    """Sorted and spelt in one way, so that the same needs give the same environment."""
    from packaging.requirements import Requirement

    found, problems = set(), []
    for number, written in enumerate(text_of(data, REQUIREMENTS).split("\n"), 1):
        if not (text := re.split(r"(?:^|\s)#", written)[0].strip()):
            continue
        try:
            requirement = Requirement(text)
        except (ValueError, SyntaxError, RecursionError):
            requirement = None
        spelt = str(requirement)
        # An installer would expand ${NAME}, and read an option out of the middle of a line.
        is_plain = spelt.isprintable() and not re.search(r"[$\\#/]|--", spelt)
        if requirement and is_plain and not requirement.url and not _FILE.search(requirement.name):
            found.add(spelt)
        else:
            problems.append(Problem(f"{quoted(text)}: {_BY_NAME}", REQUIREMENTS, number))
    if len(found) > _MOST:
        problems.append(Problem(f"It names more libraries than the limit of {_MOST}.", REQUIREMENTS))
    if problems:
        raise Refused(problems)
    return tuple(sorted(found))
