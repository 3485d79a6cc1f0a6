"""From upload to board, a rush at the deadline, and re-scoring, all with SeizeIT2-sized files."""

import asyncio
import itertools
import statistics
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.data import DETECTOR, score_process, sets
from benchmarks.measuring import judge, medians, ms, percentile, seconds
from benchmarks.site import BOARD_JSON, BOARD_PAGE, Bench, connect, production
from scoring.annotations import Hypothesis, Reference
from scoring.formats.writers import hypothesis_text, reference_text
from scoring.report import evaluate
from scoring.simulation import simulate_detections
from scoring.timeline import SECOND, Events
from tests.support.people import AT, ok

TEAMS, VISITORS, RUSH_SECONDS, SUBMISSIONS = 200, 50, 10, 1000
VISITOR_PAUSE = 0.5


def different_files(reference: Reference) -> Iterator[bytes]:
    for seed in itertools.count():
        yield hypothesis_text(simulate_detections(reference, DETECTOR, seed=seed)).encode()


def time_to_board(bench: Bench, token: str, file: bytes) -> float:
    def entries() -> int:
        return sum(row["entries"] for row in team.board()["rows"] if row["team"] == name)

    team = bench.stack.person(token)
    name = ok(team.get(f"{AT}/team"))["name"]
    before, began = entries(), time.perf_counter()
    team.submit(file)
    while entries() == before:
        assert time.perf_counter() < began + 60
        time.sleep(0.005)
    return time.perf_counter() - began


async def rush(bench: Bench, tokens: list[str], files: list[bytes]) -> None:
    reads: list[float] = []
    statuses: list[int] = []

    async def upload(number: int) -> None:
        await asyncio.sleep(RUSH_SECONDS * number / len(files))
        async with connect(bench.stack.port) as connection:
            statuses.append(await connection.upload(tokens[number], files[number]))

    async def read(number: int) -> None:
        await asyncio.sleep(VISITOR_PAUSE * number / VISITORS)
        async with connect(bench.stack.port) as connection:
            while not uploading.done():
                asked = time.perf_counter()
                statuses.append(await connection.request(f"GET {(BOARD_PAGE, BOARD_JSON)[number % 2]}"))
                reads.append(time.perf_counter() - asked)
                await asyncio.sleep(VISITOR_PAUSE)

    before, began = sum(row["entries"] for row in bench.organizer.board()["rows"]), time.perf_counter()
    uploading = asyncio.gather(*map(upload, range(len(files))))
    await asyncio.wait_for(asyncio.gather(uploading, *map(read, range(VISITORS))), 120)
    bench.organizer.settle()
    scored = sum(row["entries"] for row in bench.organizer.board()["rows"]) - before
    spread = ", ".join(f"{share:.0%} within {ms(percentile(reads, share))}" for share in (0.5, 0.95, 1))
    figures = f"{scored} scored after {time.perf_counter() - began:.1f} s; of {len(reads)} reads, {spread}"
    faults = sum(status not in (200, 202) for status in statuses) + len(files) - scored
    judge(f"errors and losses in a rush of {len(files)} teams", figures, faults, at_most=0)


def rescoring(
    bench: Bench, reference: Reference, hypothesis: Hypothesis, token: str, files: Iterator[bytes]
) -> None:
    pure = SUBMISSIONS * medians(lambda: evaluate(reference, hypothesis), repeats=100)[0]
    times, delays, memory = [], [], []
    for shift in range(1, 4):
        events = reference.seizures
        moved = Events(events.recording, events.start + shift * SECOND // 10, events.stop)
        labels, file = reference_text(replace(reference, seizures=moved)), next(files)
        began = time.perf_counter()
        ok(bench.organizer.push("public", labels), 201)
        time.sleep(1)
        delays.append(time_to_board(bench, token, file))
        while ok(bench.organizer.get(AT))["rescoring"]:
            assert time.perf_counter() < began + 600
            time.sleep(0.1)
        times.append(time.perf_counter() - began)
        bench.organizer.settle()
        memory.append(max(megabytes(worker.popen.pid) for worker in bench.workers))
    taken = statistics.median(times)
    judge(
        f"re-scoring {SUBMISSIONS:,} over pure scoring",
        f"{taken:.1f} s against {pure:.1f} s",
        taken / pure,
        at_most=3,
    )
    judge("seconds to the board during it", "the slowest of three", max(delays), at_most=2)
    rounds = ", ".join(f"{each:.0f}" for each in memory)
    judge("MB in a worker, with its parent process", f"after each round: {rounds}", max(memory), at_most=300)


def megabytes(pid: int) -> float:
    """Resident memory of a process and its children, shared pages counted in each. Linux only."""
    proc = Path("/proc", str(pid))
    children = [int(child) for task in proc.glob("task/*/children") for child in task.read_text().split()]
    own = int((proc / "status").read_text().partition("VmRSS:")[2].split()[0]) * 1024 / 1e6
    return own + sum(map(megabytes, children))


def main() -> None:
    name, (reference, hypothesis) = sets().popitem()
    print(f"The public split is {name}.")
    files = different_files(reference)
    with production(reference) as bench:
        tokens = bench.add_teams(TEAMS)
        local = score_process(bench.stack.folder, reference, hypothesis)
        local()
        rounds = [
            (time_to_board(bench, token, next(files)), bench.organizer.settle(), seconds(local))
            for token in tokens[:44]
        ]
        times, yardstick = [each[0] for each in rounds[4:]], statistics.median(each[2] for each in rounds)
        slow = percentile(times, 0.95)
        figures = (
            f"median {ms(statistics.median(times))}, 95th percentile {ms(slow)}, against {ms(yardstick)}"
        )
        judge("upload to board over a local szboard score", figures, slow / yardstick, at_most=1)

        asyncio.run(rush(bench, tokens, list(itertools.islice(files, TEAMS))))

        members = itertools.cycle([bench.stack.person(token) for token in tokens])
        for file in itertools.islice(files, SUBMISSIONS - TEAMS - len(rounds)):
            next(members).submit(file)
        bench.organizer.settle()
        rescoring(bench, reference, hypothesis, tokens[0], files)
