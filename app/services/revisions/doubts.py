"""Signs that a reference is the wrong file for its split. Where a person is there to ask, they are asked."""

import re
from collections.abc import Mapping
from typing import Any

from sqlalchemy import select

from app.core.values import TRAIN, Split
from app.models.downloads import Download
from app.services.access import Visit, is_released, seen_as
from app.services.references import store
from scoring.core.problems import listed, quoted
from scoring.task import AnyReference

_NAMES_OF = {"public": {"public"}, "blind": {"blind", "private"}}
# How public data sets name their own splits.
_OTHER_SPLITS = {"train", "dev", "eval", "test"}
# The readers call a sheet by its workbook's name, with its title in brackets.
_SHEET = re.compile(r".* \[(.*)\]", re.DOTALL)
_UNREAD_SPLITS = re.compile(r"Ignored the columns? .*'(split|usage)'", re.IGNORECASE)


def doubts_about(
    visit: Visit, pushed: Mapping[Split, AnyReference], filename: str, receipt: Mapping[str, Any]
) -> list[str]:
    """`receipt` says how the file was read. Content that is in use already raises no doubt."""
    doubts = []
    for split, reference in pushed.items():
        current = store.in_use(visit.session, visit.challenge, split)
        if current and current.digest == reference.digest:
            continue
        if len(pushed) == 1 and (doubt := _by_names(visit, split, filename, receipt)):
            doubts.append(doubt)
        if is_released(visit.challenge, split):
            doubts.append(
                f"The {split} labels are released, so anyone can download the new labels as soon as they "
                "are stored."
            )
        elif split != TRAIN and (offered := _offered_namesake(visit, filename)):
            doubts.append(
                f"Teams can download a file of the same name, {quoted(offered)}. If that is this file, they "
                "may have these labels already. See Downloads."
            )
    return doubts


def _offered_namesake(visit: Visit, filename: str) -> str | None:
    alike = (Download.name == filename) | Download.name.endswith(f"/{filename}", autoescape=True)
    offered = select(Download.name).filter_by(challenge_id=visit.challenge.id, offered=True)
    return visit.session.scalar(offered.where(alike).order_by(Download.name).limit(1))


def _by_names(visit: Visit, split: Split, filename: str, receipt: Mapping[str, Any]) -> str | None:
    parts = receipt["parts"]
    words = {name: set(re.findall(r"[a-z]+", name.lower())) for name in (filename, *parts)}
    goes_whole = f"The whole file goes into the {split} reference. Give each split a file of its own."
    if len(sheets := [found[1] for part in parts if (found := _SHEET.fullmatch(part))]) > 1:
        return f"The workbook has the sheets {listed(sheets, 20)}. {goes_whole}"
    if any(map(_UNREAD_SPLITS.match, receipt["notices"])):
        return f"The table has a column that names splits, which is not read. {goes_whole}"
    own = seen_as(visit.challenge, split)
    other = "blind" if own == "public" else "public"
    if named := [name for name, its in words.items() if its & _NAMES_OF[other] and not its & _NAMES_OF[own]]:
        return f"Judging by its name, {listed(named[:1])} belongs to the {other} split. {goes_whole}"
    if len(splits := {frozenset(words[part] & _OTHER_SPLITS) for part in parts} - {frozenset()}) > 1:
        return f"The file has parts named {listed(sorted(frozenset.union(*splits)))}. {goes_whole}"
    return None
