"""A key and a team's file give one result, whatever the clips are called and however a frame saves them."""

import hashlib
from itertools import product

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import accuracy_score, roc_auc_score

from scoring import Refused
from tests.scoring.clips.examples import scored

COUNT = 24
RANDOM = np.random.default_rng(7)
TRUTH, CHANCES = RANDOM.integers(0, 2, COUNT), RANDOM.random(COUNT).round(4)
CLASSES, GUESSES = (RANDOM.choice(["normal", "mild", "severe"], COUNT) for _ in range(2))
NAMES = {
    "files": [f"Dog_{at % 3}_test_segment_{at:04}.mat" for at in range(COUNT)],
    "paths": [f"test/{1110 + at % 2}/000/UTC-2020_02_26-{at:02}_10_00.parquet" for at in range(COUNT)],
    "hashes": [hashlib.sha256(bytes([at])).hexdigest()[:12] for at in range(COUNT)],
    "long numbers": [1628180742 + 7919 * at for at in range(COUNT)],
    "from zero": list(range(COUNT)),
    "from one": list(range(1, COUNT + 1)),
    "all with a hash": [f"#{at}" for at in range(COUNT)],
    "some with a hash": [f"#{at}" if at % 4 < 2 else f"c{at}" for at in range(COUNT)],
    "words": [f"{letter}ouse" for letter in "abcdefghijklmnopqrstuvwx"],
    "spaces": [f"video {at}.mp4" for at in range(COUNT)],
}


def plain(frame, **options):
    return frame.to_csv(index=False, **options)


def as_r_does(frame, sep):
    return frame.set_axis(map(str, range(1, COUNT + 1))).to_csv(sep=sep, quoting=2, index_label=False)


WAYS = {
    "plain": plain,
    "no header": lambda frame: plain(frame, header=False),
    "no header, tabs": lambda frame: plain(frame, header=False, sep="\t"),
    "default headings": lambda frame: plain(frame.set_axis([0, 1], axis=1)),
    "default headings and an index": lambda frame: frame.set_axis([0, 1], axis=1).to_csv(),
    "R's default headings": lambda frame: plain(frame.set_axis(["V1", "V2"], axis=1)),
    "unusual headings": lambda frame: plain(frame.set_axis(["stimulus", "verdict"], axis=1)),
    "an index": lambda frame: frame.to_csv(),
    "an index, unusual headings": lambda frame: frame.set_axis(["stimulus", "verdict"], axis=1).to_csv(),
    "two indices": lambda frame: frame.reset_index().rename(columns={"index": "Unnamed: 0"}).to_csv(),
    "a reset index": lambda frame: plain(frame.reset_index()),
    "a counter": lambda frame: plain(frame.rename_axis("n").reset_index()),
    "a series": lambda frame: frame.set_index("clip")["label"].rename(None).to_csv(),
    "values first": lambda frame: plain(frame[["label", "clip"]]),
    "unusual values first": lambda frame: plain(
        frame[["label", "clip"]].set_axis(["verdict", "file"], axis=1)
    ),
    "patients first": lambda frame: plain(frame.assign(subject="p1")[["subject", "clip", "label"]]),
    "a title": lambda frame: "Ours, second try\n" + plain(frame[["label", "clip"]]),
    "a commented header": lambda frame: "#" + plain(frame),
    "savetxt": lambda frame: "# " + plain(frame),
    "R's table": lambda frame: as_r_does(frame, " "),
    "semicolons": lambda frame: frame.to_csv(sep=";", decimal=","),
    "joined": lambda frame: plain(frame[:9]) + plain(frame[9:]),
}


def frames(names, truth, answers):
    order = np.random.default_rng(3).permutation(COUNT)
    key = pd.DataFrame({"clip": names, "label": truth})
    return key, key.assign(label=answers).iloc[order].reset_index(drop=True)


# The header `0,1` above the clips 1, 2, … cannot be told from the row of a clip 0.
AMBIGUOUS = ("from one", "default headings")


def test_a_header_that_may_be_a_row_is_named_as_the_cause():
    key, sent = frames(NAMES[AMBIGUOUS[0]], TRUTH, CHANCES)
    with pytest.raises(Refused, match=r"^key.csv: Line 1, '0,1', was taken for a clip's row"):
        scored(WAYS[AMBIGUOUS[1]](key), plain(sent))


@pytest.mark.parametrize(("names", "way"), [pair for pair in product(NAMES, WAYS) if pair != AMBIGUOUS])
def test_either_side_may_be_saved_in_any_way(names, way):
    for truth, answers, ranking, measure in (
        (TRUTH, CHANCES, "clips.auc", roc_auc_score),
        (CLASSES, GUESSES, "clips.accuracy", accuracy_score),
    ):
        key, sent = frames(NAMES[names], truth, answers)
        save = WAYS[way]
        for sides in ((save(key), plain(sent)), (plain(key), save(sent)), (save(key), save(sent))):
            report = scored(*sides, ranking).report
            assert (report["score"], report["clips"]) == (pytest.approx(measure(truth, answers)), COUNT)
