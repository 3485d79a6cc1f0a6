"""A team's answers from a file, and the list of clips that they are checked against."""

from collections.abc import Iterable

from scoring.clips.model.key import ClipList, how_to_choose
from scoring.clips.model.name_order import canonical_order, encoded
from scoring.clips.model.predictions import Predictions
from scoring.clips.reading.table import Table, read_table
from scoring.core.problems import Problem
from scoring.files.limits import Limits
from scoring.files.options import ReadingOptions
from scoring.files.source import Source


def read_predictions(source: Source, limits: Limits, options: ReadingOptions) -> Predictions:
    return predictions_of(read_table(source, limits, options, "answers"))


def predictions_of(table: Table) -> Predictions:
    return Predictions(
        table.clips,
        tuple(table.value_columns()),
        notices=table.notices,
        file=table.file,
        lines=table.lines,
        doubts=table.doubts,
        is_by_position=table.is_by_position,
    )


def read_clip_list(
    source: Source, limits: Limits, options: ReadingOptions, notices: list[str] | None
) -> ClipList:
    """The clips and targets of a key, of a sample upload, or of a list of names alone."""
    table = read_table(source, limits, options, "list")
    if notices is not None:
        notices += table.notices
    targets, doubts = tuple(column.heading for column in table.roles.values), table.doubts
    if len(targets) > 1 and not options.targets:
        doubts += (Problem(how_to_choose(targets), table.file),)
    return ClipList(table.clips, targets, doubts=doubts)


def clip_list(names: Iterable[str]) -> ClipList:
    clips = encoded(set(names))
    return ClipList(clips[canonical_order(clips)])
