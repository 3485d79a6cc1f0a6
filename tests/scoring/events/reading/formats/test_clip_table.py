"""A table of clips, given as events."""

from functools import partial

import pytest

from tests.scoring.events.reading.files import hypothesis, refusal


@pytest.mark.parametrize("step", [None, 600])
@pytest.mark.parametrize(
    "text",
    [
        "filepath,prediction\n11/21_00.parquet,0.4\n11/21_10.parquet,0.7",
        "clip,seizure,early\nDog_1_1.mat,0.4,0.1\nDog_1_2.mat,0.7,0.2",
        ",file_ID,grade\n0,ID01_epoch1,3\n1,ID01_epoch2,1",
        "a.mat 0.4\nb.mat 0.7",
    ],
)
def test_a_table_of_clips_is_no_series(text, step):
    said = refusal(partial(hypothesis, step=step), text)
    assert "looks like a clip task" in said and "--step" not in said
