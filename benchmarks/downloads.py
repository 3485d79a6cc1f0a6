"""A file of 2 GB is fetched while a board is read, and a BIDS tree of 50,000 files is offered and fetched."""

import itertools
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.measuring import cpu_seconds_so_far, judge, megabytes, ms, seconds
from benchmarks.site import BenchmarkSite, embedded, production
from scoring.events.simulation import simulate_reference
from szboard.client import Client
from tests.support.people import AT, BLIND, PUBLIC, SLUG, hypothesis, ok

BYTES, ROUNDS, READS = 2_000_000_000, 3, 100
SUBJECTS, SESSIONS, RUNS = 250, 5, 10
FILES_OF_A_RUN = ("eeg.edf", "eeg.json", "events.tsv", "channels.tsv")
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
    reference = simulate_reference("p", patients=6, recordings=12, hours=24, seizures=30, seed=1)
    with embedded(reference) as bench:
        stack, organizer = bench.stack, bench.organizer
        folder = stack.folder / "site" / "downloads" / SLUG
        folder.mkdir(parents=True)
        with (folder / "train.bin").open("wb") as file:
            file.truncate(BYTES)
        ok(organizer.post(f"{AT}/folder/offer", json={}))
        for what, rate in (("at 1 Gbit/s", 125e6), ("at full speed on loopback", float("inf"))):
            _measure(stack, organizer, what, rate)
    for database, site in (("SQLite", embedded), ("Postgres", production)):
        print(f"A tree of 50,000 files, on {database}. CPU time is the web server's.")
        with site(reference) as bench:
            _write_tree(bench.stack.folder / "site" / "downloads" / SLUG)
            _measure_offering(bench)
            _measure_fetching(bench)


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


def _write_tree(folder: Path) -> None:
    """Each subject's folder has 200 files of 1 kB. Three files of 1 GB come first in a listing."""
    for subject, session in itertools.product(range(SUBJECTS), range(SESSIONS)):
        within = folder / f"sub-{subject:03}" / f"ses-{session:02}" / "eeg"
        within.mkdir(parents=True)
        for run, ending in itertools.product(range(RUNS), FILES_OF_A_RUN):
            name = f"sub-{subject:03}_ses-{session:02}_task-szMonitoring_run-{run:02}_{ending}"
            (within / name).write_text(name.ljust(1000))
    for number in range(3):
        with (folder / f"long-{number}.edf").open("wb") as file:
            file.truncate(1_000_000_000)


def _measure_offering(bench: BenchmarkSite) -> None:
    organizer = bench.organizer
    other = "/challenges/other"
    ok(organizer.post("/challenges", json={"slug": "other", "title": "Other", "daily_quota": None}))
    for split, labels in (("public", PUBLIC), ("blind", BLIND)):
        ok(organizer.send_file(f"{other}/references", labels, split=split))
    member = bench.stack.user()
    ok(member.post(f"{other}/teams", json={"name": "Simulated"}))
    files = (hypothesis(start=100 + number / 100) for number in itertools.count())

    def upload() -> float:
        time.sleep(0.05)
        return seconds(lambda: ok(member.send_file(f"{other}/submissions", next(files))))

    def change(action: str) -> None:
        ok(organizer.post(f"{AT}/folder/{action}", json={}))

    alone = statistics.median(upload() for _ in range(9))
    with ThreadPoolExecutor(1) as pool:
        for action in ("offer", "withdraw"):
            changing = pool.submit(change, action)
            waits = [upload()]
            while not changing.done():
                waits.append(upload())
            changing.result()
            what = f"Seconds of the slowest upload to another challenge, during '{action}'"
            judge(what, f"{ms(alone)} alone", max(waits), at_most=1)
    console = bench.stack.browser(organizer)
    for what, work in {
        "Offering it all again": lambda: change("offer"),
        "The console": lambda: console.get(f"{AT}/organize/downloads").raise_for_status(),
        "The teams' page": lambda: console.get(f"{AT}/downloads").raise_for_status(),
    }.items():
        print(f"        {what}: {ms(_server_cpu(bench, work))} of CPU")


def _measure_fetching(bench: BenchmarkSite) -> None:
    stack, organizer = bench.stack, bench.organizer
    requests: list[object] = []
    with Client(stack.address, bench.add_teams(1)[0]) as client:
        client._http.event_hooks["request"].append(requests.append)
        for what, work, most in (
            ("fetch 200 files", lambda: client.download(SLUG, stack.folder / "here", ["sub-100"]), 201),
            ("resume those files", lambda: client.download(SLUG, stack.folder / "here", ["sub-100"]), 1),
            ("list the whole tree", lambda: client.downloads(SLUG), 51),
        ):
            requests.clear()
            began = time.perf_counter()
            cpu = _server_cpu(bench, work)
            figures = f"{ms(time.perf_counter() - began)}, and {ms(cpu)} of CPU"
            judge(f"Requests to {what}", figures, len(requests), at_most=most)
    listed = ok(organizer.get(f"{AT}/downloads"))["items"]

    def checksum(file: dict[str, Any]) -> float:
        return seconds(lambda: ok(organizer.get(f"{AT}/downloads/{file['id']}/checksum")))

    with ThreadPoolExecutor(1) as pool:
        hashing = pool.submit(checksum, listed[0])
        time.sleep(0.1)
        small = checksum(listed[-1])
        large = hashing.result()
    what = "A small file's first checksum during a large file's, over the large file's"
    judge(what, f"{ms(small)} against {ms(large)}", small / large, at_most=0.1)


def _server_cpu(bench: BenchmarkSite, work: Callable[[], object]) -> float:
    server = bench.stack.server.popen.pid
    before = cpu_seconds_so_far(server)
    work()
    return cpu_seconds_so_far(server) - before
