"""The wheel check runs this where only the wheel and NumPy are installed, and gives it a folder."""

import sys
import zipfile
from importlib import metadata
from pathlib import Path

import numpy as np

import scoring

LABELS = np.repeat([0, 1, 0], [100, 60, 440])
# The seizure's second half is likely, and its first half is in doubt.
CHANCES = np.repeat([0.1, 0.4, 0.9, 0.1], [100, 30, 30, 440])
CLIPS = scoring.Rules(task="clips")


def sensitivity(*sides, **keywords):
    return scoring.score(*sides, **keywords)["metrics"]["taes"]["sensitivity"]


def arrays():
    sides = {"a": LABELS}, {"a": CHANCES}
    assert sensitivity(*sides, step=1, threshold=0.5) == 0.5
    assert [row["taes.sensitivity"] for row in scoring.table(*sides, step=1, threshold=0.5)] == [0.5]
    assert [row["sensitivity"] for row in scoring.curve(*sides, thresholds=[0.3, 0.5], step=1)] == [0.5, 1]
    assert max(row["sensitivity"] for row in scoring.curve(*sides, step=1)) == 1
    steps = scoring.tune(*sides, step=1)["steps"]
    assert sensitivity(sides[0], scoring.postprocess(sides[1], step=1, **steps), step=1) == 1
    assert scoring.score(np.array([0, 0, 1, 1]), np.array([0.1, 0.6, 0.4, 0.9]), rules=CLIPS)["score"] == 0.75


def intervals_name_scipy():
    try:
        scoring.compare({f"p{at}_a": LABELS for at in range(5)}, {"a": {"p0_a": CHANCES}, "b": {}}, step=1)
    except ModuleNotFoundError as error:
        assert str(error).endswith("pip install scipy"), error
    else:
        raise AssertionError("Intervals were computed without SciPy.")


def text_files(folder):
    texts = {
        "ref.txt": "a 0 100 bckg\na 100 160 seiz\na 160 600 bckg\n",
        "hyp.csv": "recording,start,stop\na,130,160\n",
        "key.csv": "clip,label\na,0\nb,0\nc,1\nd,1\n",
        "answers.csv": "clip,probability\na,0.1\nb,0.6\nc,0.4\nd,0.9\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    with zipfile.ZipFile(folder / "hyp.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("hyp.csv", texts["hyp.csv"])
    assert sensitivity(folder / "ref.txt", folder / "hyp.csv") == 0.5
    assert sensitivity(folder / "ref.txt", folder / "hyp.zip") == 0.5
    assert scoring.score(folder / "key.csv", folder / "answers.csv", rules=CLIPS)["score"] == 0.75


if __name__ == "__main__":
    assert {each.name for each in metadata.distributions()} == {"numpy", "szboard"}
    assert scoring.__version__ == metadata.version("szboard")
    text_files(Path(sys.argv[1]))
    arrays()
    intervals_name_scipy()
