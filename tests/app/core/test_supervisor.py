"""When the supervisor starts the next process. The times are given, and the processes are real."""

import sys
from functools import partial

from app.core.supervisor import Supervised


def test_the_pause_doubles_up_to_a_limit_and_a_long_life_ends_it(caplog):
    supervised = Supervised(1, partial(sys.exit, 3))

    def pause_after_a_life_of(seconds):
        supervised.tend(supervised.begins_at - 0.5)
        assert supervised.process is None
        supervised.tend(supervised.begins_at)
        supervised.process.join()
        died_at = supervised.begins_at + seconds
        supervised.tend(died_at)
        return supervised.begins_at - died_at

    assert [pause_after_a_life_of(1) for _ in range(7)] == [1, 2, 4, 8, 16, 30, 30]
    assert [pause_after_a_life_of(seconds) for seconds in (600, 1)] == [0, 1]
    assert caplog.messages[-1].endswith("ended with status 3. Another starts in 1 s.")
