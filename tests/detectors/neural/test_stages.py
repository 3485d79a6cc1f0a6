import numpy as np
import torch
from hypothesis import given
from hypothesis import strategies as st

from detectors.neural.corpus import Corpus
from detectors.neural.stages import Window

windows = st.builds(Window, st.integers(0, 6), st.integers(0, 6))


def literal(values, window):
    found = []
    for second in range(len(values)):
        start, stop = second - window.before, second + window.after + 1
        missing = max(0, -start), max(0, stop - len(values))
        found.append(np.pad(values[max(0, start) : stop], missing, mode="symmetric").tolist())
    return found


@given(windows, st.lists(st.integers(1, 9), min_size=1, max_size=6))
def test_a_stage_sees_mirrored_windows_whatever_the_blocks(window, sizes):
    values = torch.arange(float(sum(sizes)))
    seen = torch.cat(list(window.stage(lambda each: each)(values.split(sizes))))
    assert seen.tolist() == literal(values.numpy(), window)


@given(windows, st.lists(st.integers(1, 80), min_size=1, max_size=3))
def test_training_sees_the_windows_of_detection_and_none_spans_two_recordings(window, lengths):
    recordings = torch.arange(float(sum(lengths))).split(lengths)
    corpus = Corpus.of(
        [[each] for each in recordings], [each > 3 for each in recordings], [False] * len(lengths)
    )
    expected = [row for each in recordings for row in literal(each.numpy(), window)]
    assert corpus.windows(torch.arange(sum(lengths)), window).tolist() == expected
    assert corpus.through(window.stage(lambda each: each)).rows.tolist() == expected


def test_a_stage_reads_no_further_than_its_window_reaches():
    blocks = iter(torch.arange(100.0).split(1))
    answers = Window(before=5, after=2).stage(lambda each: each[:, 5])(blocks)
    assert [float(next(answers)) for _ in range(10)] == list(range(10))
    assert float(next(blocks)) == 12
