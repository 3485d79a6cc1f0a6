"""Keys, predictions and tallies in the layout of `core.packing`, which every later release must read."""

from functools import partial

import numpy as np

from scoring.clips.model.key import ClipList, Key
from scoring.clips.model.name_order import Texts, as_words
from scoring.clips.model.predictions import Predictions, ValueColumn
from scoring.clips.tally.per_patient import ClipTally
from scoring.core.arrays import Ints
from scoring.core.packing import Arrays, Codec, Header
from scoring.core.report import number_or_none


def _key_apart(reference: Key) -> tuple[Header, Arrays]:
    listing = reference.listing
    header = {
        "width": listing.clips.itemsize,
        "targets": listing.targets,
        "kind": listing.kind,
        "classes": reference.classes,
        "patients": reference.patients,
        "by_usage": reference.by_usage,
        "spelling": listing.spelling,
        "has_chosen_targets": reference.has_chosen_targets,
    }
    return header, [
        as_words(listing.clips).ravel(),
        reference.scored,
        reference.patient,
        reference.labels.ravel(),
    ]


def _key_from(header: Header, arrays: Arrays) -> Key:
    words, scored, patient, labels = arrays
    # szboard 0.3.0 stored no spelling, and had no --target.
    spelling, is_chosen = tuple(header.get("spelling", ())), header.get("has_chosen_targets", False)
    listing = ClipList(_clips(words, header["width"]), tuple(header["targets"]), header["kind"], spelling)
    classes, patients = tuple(header["classes"]), tuple(header["patients"])
    labels = labels.reshape(len(scored), -1)
    return Key(
        listing, scored, labels, classes, patients, patient, header["by_usage"], has_chosen_targets=is_chosen
    )


def _predictions_apart(hypothesis: Predictions) -> tuple[Header, Arrays]:
    header = {
        "width": hypothesis.clips.itemsize,
        "headings": [column.heading for column in hypothesis.columns],
        "words": [column.words for column in hypothesis.columns],
        "notices": hypothesis.notices,
    }
    arrays = [array for column in hypothesis.columns for array in (column.values, column.word)]
    return header, [as_words(hypothesis.clips).ravel(), *arrays]


def _predictions_from(header: Header, arrays: Arrays) -> Predictions:
    words, *arrays = arrays
    columns = map(ValueColumn, header["headings"], arrays[::2], map(tuple, header["words"]), arrays[1::2])
    return Predictions(_clips(words, header["width"]), tuple(columns), notices=tuple(header["notices"]))


def _tally_apart(tally: ClipTally) -> tuple[Header, Arrays]:
    values = {name: number_or_none(value) for name, value in tally.values.items()}
    header = {
        "patients": tally.patients,
        "groups": tally.groups,
        "values": values,
        "names": list(tally.columns),
    }
    return header, list(tally.columns.values())


def _tally_from(header: Header, arrays: Arrays) -> ClipTally:
    values = {name: np.nan if value is None else value for name, value in header["values"].items()}
    stored = dict(zip(header["names"], arrays, strict=True))
    return ClipTally(tuple(header["patients"]), header["groups"], values, partial(dict, stored))


def _clips(words: Ints, width: int) -> Texts:
    return words.view(f"S{-(-width // 8) * 8}").astype(f"S{width}")


KEYS = Codec(_key_apart, _key_from)
PREDICTIONS = Codec(_predictions_apart, _predictions_from)
TALLIES = Codec(_tally_apart, _tally_from)
