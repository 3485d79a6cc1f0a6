"""A file of 2 GB is fetched while a board is read."""

import statistics
import subprocess
import sys
import time
from typing import Any

from benchmarks.measuring import judge, megabytes, ms, seconds
from benchmarks.site import embedded
from scoring.events.simulation import simulate_reference
from tests.support.people import AT, SLUG, ok

BYTES, ROUNDS, READS = 2_000_000_000, 3, 100
# In a process of its own, so that it does not hold up the one that times the board.
_FETCH = """
import socket, sys, time
port, route, token, rate = sys.argv[1:]
with socket.create_connection(("127.0.0.1", int(port))) as site:
    site.sendall(f"GET {route} HTTP/1.0\\r\\nAuthorization: Bearer {token}\\r\\n\\r\\n".encode())
    piece, done, began = bytearray(1 << 20), 0, time.monotonic()
    while size := site.recv_into(piece):
        done += size
        time.sleep(max(0, began + done / float(rate) - time.monotonic()))
print(done)
"""


def main() -> None:
    with embedded(simulate_reference("p", patients=6, recordings=12, hours=24, seizures=30, seed=1)) as bench:
        stack, organizer = bench.stack, bench.organizer
        folder = stack.folder / "site" / "downloads" / SLUG
        folder.mkdir(parents=True)
        with (folder / "train.bin").open("wb") as file:
            file.truncate(BYTES)
        ok(organizer.post(f"{AT}/folder/offer", json={}))
        for what, rate in (("at 1 Gbit/s", 125e6), ("at full speed on loopback", float("inf"))):
            _measure(stack, organizer, what, rate)


def _measure(stack: Any, organizer: Any, what: str, rate: float) -> None:
    def read() -> float:
        time.sleep(0.01)
        return seconds(lambda: ok(organizer.get(f"{AT}/leaderboards/public")))

    alone, beside, memory, took = [], [], [], []
    for _ in range(ROUNDS):
        alone += [read() for _ in range(READS)]
        memory.append(megabytes(stack.server.popen.pid))
        arguments = [str(stack.port), f"/api/v1{AT}/downloads/1", organizer.token, str(rate)]
        began = time.perf_counter()
        with subprocess.Popen([sys.executable, "-c", _FETCH, *arguments], stdout=subprocess.PIPE) as fetch:
            while fetch.poll() is None:
                beside.append(read())
                memory.append(megabytes(stack.server.popen.pid))
            assert int(fetch.communicate()[0]) > BYTES
        took.append(time.perf_counter() - began)
    speed = f"{BYTES / 1e6 / statistics.median(took):,.0f} MB/s"
    judge(f"MB that the server grows by, {what}", speed, max(memory) - memory[0], at_most=50)
    before, during = statistics.median(alone), statistics.median(beside)
    figures = f"{ms(during)} against {ms(before)}"
    judge(f"A board's time beside a download {what}, over alone", figures, during / before, at_most=1.5)
