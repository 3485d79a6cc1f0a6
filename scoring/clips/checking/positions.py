"""Arrays name no clips, so they are paired by position: only with each other, and only if they are alike."""

from scoring.clips.model.key import ClipList
from scoring.clips.model.predictions import Predictions
from scoring.core.problems import Problem, Refused, counted


def require_same_rows(predictions: Predictions, listing: ClipList) -> None:
    if (listing.is_by_position or predictions.is_by_position) and (fault := _fault(predictions, listing)):
        raise Refused([Problem(fault)])


def _fault(predictions: Predictions, listing: ClipList) -> str | None:
    if listing.is_by_position != predictions.is_by_position:
        bare, named = ("labels", "answers") if listing.is_by_position else ("answers", "labels")
        return (
            f"The {named} name their clips and the {bare} do not, so their rows cannot be paired. Give two "
            "arrays in the same order, or name the clips on both sides, as in {clip: value}. A Series names "
            "them by its index, unless that is 0, 1, 2 and so on; .to_numpy() drops it."
        )
    if len(predictions) != len(listing):
        return (
            f"The labels are of {counted(len(listing), 'clip')}, and the answers of {len(predictions):,}. "
            "Give arrays of equal length, with a row a clip."
        )
    given, asked = len(predictions.columns), len(listing.targets)
    if given == asked:
        return None
    if asked > 1:
        remedy = "Give a column for each, in the same order."
    elif listing.kind == "binary" and given == 2:
        remedy = "If they are from predict_proba, give the probability of 1: answers[:, 1]."
    else:
        remedy = "If they are from predict_proba, give each clip's class: classes[answers.argmax(axis=1)]."
    return f"The labels have {counted(asked, 'column')}, and the answers {given}. {remedy}"
