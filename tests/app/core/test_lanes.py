import os
import signal

import pytest

from app.core.errors import Unavailable
from app.core.lanes import Lane


def test_a_lane_outlives_its_processes():
    lane = Lane()
    try:
        first = lane.run(os.getpid)
        os.kill(first, signal.SIGKILL)
        assert lane.run(os.getpid) not in (first, os.getpid())

        with pytest.raises(Unavailable):
            lane.run(os._exit, 1)

        assert lane.run(abs, -1) == 1
    finally:
        lane.stop()
