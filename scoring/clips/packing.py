"""Keys, predictions and tallies in the layout of the events' packing, which every later release must read."""

from functools import partial

import numpy as np

from scoring.clips.model.key import ClipList, Column, Key, Predictions
from scoring.clips.model.name_order import Texts, as_words
from scoring.clips.tally.per_patient import ClipTally
from scoring.events.model.timeline import Ints
from scoring.events.packing import pack, unpack
from scoring.events.tally.report import plain


def pack_key(reference: Key) -> bytes:
    listing = reference.listing
    header = {
        "width": listing.clips.itemsize,
        "targets": listing.targets,
        "kind": listing.kind,
        "classes": reference.classes,
        "patients": reference.patients,
        "by_usage": reference.by_usage,
    }
    return pack(
        header,
        [as_words(listing.clips).ravel(), reference.scored, reference.patient, reference.labels.ravel()],
    )


def unpack_key(data: bytes) -> Key:
    header, (words, scored, patient, labels) = unpack(data)
    listing = ClipList(_clips(words, header["width"]), tuple(header["targets"]), header["kind"])
    classes, patients = tuple(header["classes"]), tuple(header["patients"])
    return Key(
        listing, scored, labels.reshape(len(scored), -1), classes, patients, patient, header["by_usage"]
    )


def pack_predictions(hypothesis: Predictions) -> bytes:
    header = {
        "width": hypothesis.clips.itemsize,
        "headings": [column.heading for column in hypothesis.columns],
        "words": [column.words for column in hypothesis.columns],
        "notices": hypothesis.notices,
    }
    arrays = [array for column in hypothesis.columns for array in (column.values, column.word)]
    return pack(header, [as_words(hypothesis.clips).ravel(), *arrays])


def unpack_predictions(data: bytes) -> Predictions:
    header, (words, *arrays) = unpack(data)
    columns = map(Column, header["headings"], arrays[::2], map(tuple, header["words"]), arrays[1::2])
    return Predictions(_clips(words, header["width"]), tuple(columns), notices=tuple(header["notices"]))


def pack_tally(tally: ClipTally) -> bytes:
    values = {name: plain(value) for name, value in tally.values.items()}
    header = {
        "patients": tally.patients,
        "groups": tally.groups,
        "values": values,
        "names": list(tally.columns),
    }
    return pack(header, list(tally.columns.values()))


def unpack_tally(data: bytes) -> ClipTally:
    header, columns = unpack(data)
    values = {name: np.nan if value is None else value for name, value in header["values"].items()}
    stored = dict(zip(header["names"], columns, strict=True))
    return ClipTally(tuple(header["patients"]), header["groups"], values, partial(dict, stored))


def _clips(words: Ints, width: int) -> Texts:
    return words.view(f"S{-(-width // 8) * 8}").astype(f"S{width}")
