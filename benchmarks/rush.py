"""The last seconds before a deadline, with SeizeIT2-sized files."""

import asyncio
import itertools
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta

from app.core import clock
from benchmarks.data import different_files, sets
from benchmarks.measuring import cpu_seconds, cpu_seconds_so_far, judge, ms, percentile
from benchmarks.site import BOARD_JSON, BOARD_PAGE, BenchmarkSite, connect, embedded, production
from scoring.events.model.annotations import Reference
from scoring.events.reading import read_hypothesis
from scoring.events.tally.report import evaluate
from scoring.files.source import File

AT_ONCE, ROUNDS = 100, 5
TEAMS, VISITORS, RUSH_SECONDS, VISITOR_PAUSE = 200, 50, 10, 0.5


async def send(bench: BenchmarkSite, tokens: Sequence[str], files: Sequence[bytes], over: float = 0) -> int:
    """How many were accepted."""

    async def upload(number: int) -> bool:
        await asyncio.sleep(over * number / len(files))
        async with connect(bench.stack.port) as connection:
            return await connection.upload(tokens[number], files[number]) == 202

    return sum(await asyncio.gather(*map(upload, range(len(files)))))


async def visit(bench: BenchmarkSite, goes_on: Callable[[], bool]) -> list[float]:
    """The time of each read. Half the visitors read the page, and half the JSON."""
    reads = []

    async def read(number: int) -> None:
        await asyncio.sleep(VISITOR_PAUSE * number / VISITORS)
        async with connect(bench.stack.port) as connection:
            while goes_on():
                asked = time.perf_counter()
                assert await connection.request(f"GET {(BOARD_PAGE, BOARD_JSON)[number % 2]}") == 200
                reads.append(time.perf_counter() - asked)
                await asyncio.sleep(VISITOR_PAUSE)

    await asyncio.gather(*map(read, range(VISITORS)))
    return reads


def all_at_once(reference: Reference, files: Iterator[bytes]) -> None:
    def one_round() -> tuple[float, float, float]:
        """The CPU time of the site's processes, that of reading and scoring alone, and the time waited."""
        batch = list(itertools.islice(files, AT_ONCE))
        pure = cpu_seconds(
            lambda: [evaluate(reference, read_hypothesis(File("run.txt", file))) for file in batch]
        )
        server = bench.stack.server.popen.pid
        used_before = cpu_seconds_so_far(server)
        began = time.perf_counter()
        assert asyncio.run(send(bench, tokens, batch)) == AT_ONCE
        bench.wait_for_scores()
        waited = time.perf_counter() - began
        used = cpu_seconds_so_far(server) - used_before
        bench.organizer.settle()
        return used, pure, waited

    with embedded(reference) as bench:
        tokens = bench.add_teams(AT_ONCE)
        one_round()
        used, pure, waited = map(statistics.median, zip(*(one_round() for _ in range(ROUNDS)), strict=True))
        figures = f"{used:.2f} s against {pure:.2f} s, and {waited:.2f} s from first byte to last score"
        what = f"{AT_ONCE} at once, embedded, the site's CPU time over that of reading and scoring"
        judge(what, figures, used / pure, at_most=1.5)

        batch = list(itertools.islice(files, AT_ONCE))
        closes_at = clock.now() + timedelta(seconds=1)
        bench.organizer.change(closes_at=closes_at.isoformat())
        time.sleep((closes_at - clock.now()).total_seconds() - 0.3)
        refused = AT_ONCE - asyncio.run(send(bench, tokens, batch))
        judge(f"refused of {AT_ONCE}", "all sent 0.3 s before the deadline", refused, at_most=0)


async def rush(
    bench: BenchmarkSite, tokens: Sequence[str], files: Sequence[bytes]
) -> tuple[float, float, float]:
    """The seconds from the last upload to the last score, and the reads' 95th percentile, busy and quiet."""
    began = time.perf_counter()
    quiet = await visit(bench, lambda: time.perf_counter() < began + RUSH_SECONDS / 2)

    async def upload_all() -> float:
        last_sent = time.perf_counter() + RUSH_SECONDS * (len(files) - 1) / len(files)
        assert await send(bench, tokens, files, over=RUSH_SECONDS) == len(files)
        await asyncio.to_thread(bench.wait_for_scores)
        return time.perf_counter() - last_sent

    uploading = asyncio.create_task(upload_all())
    busy = await visit(bench, lambda: not uploading.done())
    return await uploading, percentile(busy, 0.95), percentile(quiet, 0.95)


def with_visitors(reference: Reference, files: Iterator[bytes], processes: int) -> None:
    print(f"serve --processes {processes}")
    with production(reference, processes=processes) as bench:
        tokens, rounds = bench.add_teams(TEAMS), []
        # The first round fills the board, so that the quiet one is as long as the busy one.
        for _ in range(4):
            rounds.append(asyncio.run(rush(bench, tokens, list(itertools.islice(files, TEAMS)))))
            bench.organizer.settle()
        assert sum(row["entries"] for row in bench.organizer.board()["rows"]) == TEAMS * len(rounds)
    lag, busy, quiet = map(statistics.median, zip(*rounds[1:], strict=True))
    judge(
        "seconds from the last upload to the last score", f"{TEAMS} teams in {RUSH_SECONDS} s", lag, at_most=2
    )
    figures = f"{ms(busy)} against {ms(quiet)}"
    judge("reads' 95th percentile over a quiet site's", figures, busy / quiet, at_most=5)


def main() -> None:
    name, (reference, _) = sets().popitem()
    print(f"The public split is {name}.")
    files = different_files(reference)
    all_at_once(reference, files)
    for processes in (1, 2):
        with_visitors(reference, files, processes)
