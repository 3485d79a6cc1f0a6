"""A series in NumPy's `.npy`: one file a recording. Pickled arrays are never opened."""

import io
import math
import warnings
from functools import partial

import numpy as np

from scoring.core.problems import Unreadable
from scoring.events.reading.gathering import Intake, Mention, ReadFile
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.series_arrays import add_arrays
from scoring.events.reading.rows.series_values import FORMAT
from scoring.files.archives.members import Member
from scoring.files.archives.streams import damage_refused
from scoring.files.names import base_name


def read(member: Member, intake: Intake) -> None:
    intake.postponed.append((member.name, partial(_read, member, intake)))


def _read(member: Member, intake: Intake) -> None:
    stream = io.BytesIO(data := member.load())
    # It warns of headers that Python 2 wrote, and reads them rightly.
    with damage_refused(".npy file"), warnings.catch_warnings(action="ignore"):
        is_first = np.lib.format.read_magic(stream) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0
        shape, _, kind = header(stream)
    if kind.kind not in "biuf":
        raise Unreadable(
            "The array holds pickled objects, text or records. Save plain numbers, a value a step."
        )
    if min(shape, default=-1) < 0 or sum(size != 1 for size in shape) > 1:
        raise Unreadable(f"The array's shape is {shape[:5]}. Save one value a step, in one file a recording.")
    count = math.prod(shape)
    intake.spend("rows", 0 if intake.holds_series else count, member.name)
    if count * kind.itemsize != len(data) - stream.tell():
        raise Unreadable("The .npy file is cut short, or holds several arrays. Save one array again.")
    source = intake.add_source(ReadFile(member.name, FORMAT))
    mention = Mention(recording_name(base_name(member.name)), source, None)
    add_arrays(intake, [mention], [np.frombuffer(data, kind, count, stream.tell())])
