"""Make a reference of what was read: every recording needs a duration, and seizures must lie inside."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scoring.core.arrays import Ints
from scoring.core.problems import Problem, Refused
from scoring.events.model.annotations import NO_TYPE, Recordings, Reference, build_reference
from scoring.events.model.timeline import Events, in_order, join
from scoring.events.reading.annotator_choice import annotator_names, one_annotator
from scoring.events.reading.durations import with_durations
from scoring.events.reading.formats.recording_list import FORMAT as LIST_FORMAT
from scoring.events.reading.gathering import Intake, Mention
from scoring.events.reading.recording_files import FORMATS
from scoring.events.reading.recording_names import patient_of
from scoring.events.reading.row_rules import (
    Rows,
    notice_rows,
    one_account_each,
    outside_message,
    problem_at,
    seizure_rows,
)
from scoring.events.reading.seizure_types import MOST_TYPES


def finish_reference(intake: Intake) -> Reference:
    return _references(intake)(intake.options.annotator)


def finish_annotators(intake: Intake) -> dict[str, Reference]:
    reference_of = _references(intake)
    return {name: reference_of(name) for name in annotator_names(intake)}


def _references(intake: Intake) -> Callable[[str | None], Reference]:
    """Check all that was read, and give the reference of any one annotator or consensus."""
    rows, duration, inferred = with_durations(intake)
    rows = _inside(intake, _seizures(intake, rows), duration)
    patient = _patients(intake)

    def content(mention: int, own: Rows) -> tuple[int, str, bytes]:
        events = Events(np.zeros_like(own.start), own.start, own.stop)
        joined = join(events[in_order(events)])[0]
        edges = joined.start.tobytes() + joined.stop.tobytes()
        return int(duration[mention]), patient[mention].casefold(), edges

    accounts = one_account_each(intake, rows, content)
    if intake.types.are_too_many:
        intake.notice(f"There are over {MOST_TYPES:,} seizure types, so the later ones count as {NO_TYPE}.")
    shared_notices = list(intake.notices)

    def reference_of(annotator: str | None) -> Reference:
        intake.notices = list(shared_notices)
        kept, recording, rows = one_annotator(intake, *accounts, annotator)
        events = Events(recording, rows.start, rows.stop)
        order = in_order(events)
        repeated = events.axis_start[order][1:] < np.maximum.accumulate(events.axis_stop[order])[:-1]
        notice_rows(intake, rows[order[1:][repeated]], "Joined {} repeating or overlapping another")
        names = tuple(intake.mentions[at].name for at in kept)
        bnames = tuple(intake.bnames.items())
        recordings = Recordings(names, tuple(patient[at] for at in kept), duration[kept], bnames)
        # Not `np.unique`, which loads NumPy's masked arrays: a twentieth of a short run.
        ends = set(recording[inferred[kept][recording] & (events.stop == recordings.duration[recording])])
        reference = build_reference(recordings, events, format=intake.format, notices=intake.notices)
        return replace(
            reference,
            ending_with_seizure=tuple(sorted((names[at] for at in ends), key=str.casefold)),
            unused=intake.unused_options,
            patients_are_by_name=not any(each.patient for each in intake.mentions),
            parts=tuple(source.name for source in intake.sources),
            types=_types(intake, reference, names, events, rows.type),
        )

    return reference_of


def _types(
    intake: Intake, reference: Reference, names: tuple[str, ...], rows: Events, numbers: Ints
) -> tuple[str, ...]:
    """Each joined seizure's type, if any has one. The rows' recordings are positions in `names`."""
    if not numbers.any():
        return ()
    rows = replace(rows, recording=reference.recordings.locate(names)[rows.recording])
    longest = intake.types.of_longest(reference.seizures, rows, numbers)
    return tuple(map(intake.types.names.__getitem__, longest.tolist())) if longest.any() else ()


def _seizures(intake: Intake, rows: Rows) -> Rows:
    seizures = seizure_rows(intake, rows)
    if rows.is_seizure.any() and not len(seizures.line) and not intake.quirks.all_seizures_may_be_empty:
        first = rows.is_seizure.argmax()
        message = (
            "Every seizure has zero length. Give their durations, or if the rows mark where seizures start "
            "and end, name them with --label NAME=onset and --label NAME=offset."
        )
        raise Refused([problem_at(intake, rows.mention[first], rows.line[first], message)])
    return seizures


def _patients(intake: Intake) -> list[str]:
    """Each mention's patient: what a file says, else the recording list, else the recording's name."""
    mentions = intake.mentions
    are_declared = intake.options.recordings or any(each.patient for each in mentions)
    if intake.quirks.patients_hold_for_one_file or not are_declared:
        return [each.patient or patient_of(each.name) for each in mentions]
    listed = {
        name.casefold(): patient
        for name, patient, _ in intake.options.recordings
        if patient != patient_of(name)
    }
    declared = listed | {each.name.casefold(): each.patient for each in reversed(mentions) if each.patient}
    known = {patient.casefold(): patient for patient in declared.values()}

    def by_name(mention: Mention) -> str:
        # PN00-3 is of PN00 if other recordings are, though only its EDF tells of it.
        if known and intake.sources[mention.source].format in (*FORMATS, LIST_FORMAT):
            name = mention.name.casefold()
            starts = (name[:end] for end in range(len(name) - 1, 0, -1) if not name[end].isdigit())
            if start := next((start for start in starts if start in known), None):
                return known[start]
        return patient_of(mention.name)

    return [each.patient or declared.get(each.name.casefold()) or by_name(each) for each in mentions]


def _inside(intake: Intake, rows: Rows, duration: Ints) -> Rows:
    end = duration[rows.mention]

    def outside(row: int) -> Problem:
        message = outside_message(
            "seizure", intake.mentions[rows.mention[row]].name, rows.start[row], rows.stop[row], end[row]
        )
        return problem_at(intake, rows.mention[row], rows.line[row], message)

    intake.add_problems(np.flatnonzero((rows.stop <= 0) | (rows.start >= end)), outside)
    intake.refuse_problems()
    clipped = np.flatnonzero((rows.start < 0) | (rows.stop > end))
    notice_rows(intake, rows[clipped], "Clipped {} starting before 0 or running past the recording's end")
    return replace(rows, start=np.maximum(rows.start, 0), stop=np.minimum(rows.stop, end))
