"""Signs that a reference is the wrong file for its split. Where a person is there to ask, they are asked."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from app.core.values import Split
from app.services.access import Visit, is_released, seen_as
from app.services.references import store
from scoring.problems import listed

_NAMES_OF = {"public": {"public"}, "blind": {"blind", "private"}}
# How public data sets name their own splits.
_OTHER_SPLITS = {"train", "dev", "eval", "test"}
# The readers call a sheet by its workbook's name, with its title in brackets.
_SHEET = re.compile(r".* \[(.*)\]", re.DOTALL)


def doubts_about(visit: Visit, pushed: Mapping[Split, Any], filename: str, parts: Sequence[str]) -> list[str]:
    """`parts` are the files and sheets that were read. Content that is in use already raises no doubt."""
    doubts = []
    for split, reference in pushed.items():
        current = store.in_use(visit.session, visit.challenge, split)
        if current and current.digest == reference.digest:
            continue
        if len(pushed) == 1 and (doubt := _by_names(visit, split, filename, parts)):
            doubts.append(doubt)
        if is_released(visit.challenge, split):
            doubts.append(
                f"The {split} labels are released, so anyone can download these as soon as they are stored."
            )
    return doubts


def _by_names(visit: Visit, split: Split, filename: str, parts: Sequence[str]) -> str | None:
    words = {name: set(re.findall(r"[a-z]+", name.lower())) for name in (filename, *parts)}
    goes_whole = f"All of it goes into the {split} reference. Give each split a file of its own."
    if len(sheets := [found[1] for part in parts if (found := _SHEET.fullmatch(part))]) > 1:
        return f"The workbook has the sheets {listed(sheets, 20)}. {goes_whole}"
    own = seen_as(visit.challenge, split)
    other = "blind" if own == "public" else "public"
    if named := [name for name, its in words.items() if its & _NAMES_OF[other] and not its & _NAMES_OF[own]]:
        return f"By its name, {listed(named[:1])} is of the {other} split. {goes_whole}"
    if len(splits := {frozenset(words[part] & _OTHER_SPLITS) for part in parts} - {frozenset()}) > 1:
        return f"The file has parts named {listed(sorted(frozenset.union(*splits)))}. {goes_whole}"
    return None
