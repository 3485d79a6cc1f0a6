"""From upload to board, and re-scoring, with SeizeIT2-sized files."""

import itertools
import statistics
import time
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.data import different_files, score_process, sets
from benchmarks.measuring import judge, medians, megabytes, ms, percentile, seconds
from benchmarks.site import BenchmarkSite, production
from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.model.timeline import Events
from scoring.events.tally.report import evaluate
from scoring.events.writing.neureka import reference_text
from tests.support.people import AT, ok

TEAMS, SUBMISSIONS = 200, 1000


def time_to_board(bench: BenchmarkSite, token: str, file: bytes) -> float:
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


def rescoring(
    bench: BenchmarkSite, reference: Reference, hypothesis: Hypothesis, token: str, files: Iterator[bytes]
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

        members = itertools.cycle([bench.stack.person(token) for token in tokens])
        for file in itertools.islice(files, SUBMISSIONS - len(rounds)):
            next(members).submit(file)
        bench.organizer.settle()
        rescoring(bench, reference, hypothesis, tokens[0], files)
