"""Recognize the same answers in different files."""

import hashlib
import json

import numpy as np

from scoring.clips.checking.uploads import target_columns
from scoring.clips.model.key import ClipList
from scoring.clips.model.name_order import locate
from scoring.clips.model.predictions import Predictions


def predictions_digest(predictions: Predictions, listing: ClipList) -> str | None:
    """A hash of the answers alone, or `None` if every clip has the same one, which copies nobody."""
    rows = locate(listing.clips, predictions.clips)
    rows = rows[rows >= 0]
    columns = target_columns(predictions, listing) or ()
    answers = [(column.word if column.words else column.values)[rows] + 0.0 for column in columns]
    if not any((each != each[:1]).any() for each in answers):
        return None
    digest = hashlib.sha256(json.dumps([column.words for column in columns]).encode())
    digest.update(b"\n".join(predictions.clips[rows].tolist()))
    digest.update(np.array(answers, dtype="<f8").tobytes())
    return digest.hexdigest()
