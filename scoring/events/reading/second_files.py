"""Join the two files that TUAR has for one recording: `NAME.csv` of artifacts, and `NAME_seiz.csv`."""

from dataclasses import replace

import numpy as np

from scoring.core.problems import number
from scoring.events.reading.formats import tusz_csv
from scoring.events.reading.gathering import Intake, Mention
from scoring.events.reading.row_rules import Rows


def with_second_files_joined(intake: Intake, rows: Rows) -> Rows:
    """The rows, with those of each such pair under one mention. The other mention is removed."""
    firsts: dict[str, int] = {}
    seconds: dict[str, int] = {}
    for at, mention in enumerate(intake.mentions):
        source = intake.sources[mention.source]
        if source.format == tusz_csv.FORMAT and source.name.lower().endswith(".csv"):
            is_second = source.name.lower().endswith(tusz_csv.SECOND_FILE)
            (seconds if is_second else firsts)[mention.name.casefold()] = at
    # The seizures' file is kept, since it is the one that later problems will concern.
    joined = {firsts[name]: at for name, at in seconds.items() if name in firsts}
    if not joined:
        return rows
    for first, second in joined.items():
        _share_duration(intake.mentions[first], intake.mentions[second], intake)
    kept = [at for at in range(len(intake.mentions)) if at not in joined]
    position = np.searchsorted(kept, [joined.get(at, at) for at in range(len(intake.mentions))])
    intake.mentions = [intake.mentions[at] for at in kept]
    return replace(rows, mention=position[rows.mention])


def _share_duration(first: Mention, second: Mention, intake: Intake) -> None:
    if second.duration is None:
        second.duration = first.duration
    elif first.duration is not None and first.duration != second.duration:
        message = (
            f"The recording lasts {number(second.duration)} s here but {number(first.duration)} s in "
            f"{intake.sources[first.source].name}. Give it one duration."
        )
        intake.add_problem(intake.about(second, message))
