"""A board of 500 teams and 20,000 submissions, against one ten times as large; and clips against events."""

import itertools
import statistics
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from typing import Any

from sqlalchemy import ColumnElement, func, insert, select, text, true
from sqlalchemy.orm import Session

from app.models.base import Base
from app.models.challenges import Challenge
from app.models.jobs import Job
from app.models.submissions import Result, Submission
from app.models.teams import Team
from app.services.leaderboards import standings
from benchmarks.measuring import judge, megabytes, ms, seconds
from benchmarks.site import BOARD_JSON, BOARD_PAGE, BenchmarkSite, production
from scoring.clips.simulation import cohort, forecast_file, key_file
from scoring.events.model.annotations import Reference
from scoring.events.simulation import SimulatedDetector, simulate_detections, simulate_reference
from scoring.events.writing.neureka import hypothesis_text

TEAMS, ENTRIES, TIMES, READS = 500, 40, 10, 21
_COPY = func.generate_series(1, text(":copies")).table_valued("value").render_derived()


def files(reference: Reference) -> Iterator[str]:
    for number in itertools.count():
        detector = SimulatedDetector(
            finds=0.3 + number % 500 / 1000, false_alarms_a_day=5, channels=1 + number % 19
        )
        yield hypothesis_text(simulate_detections(reference, detector, seed=number))


def copy_rows(session: Session, copies: int, changes: Mapping[type[Base], dict[str, Any]]) -> None:
    for model, changed in changes.items():
        table = model.metadata.tables[model.__tablename__]
        rows = select(*(changed.get(each.name, each) for each in table.c)).select_from(
            table.join(_COPY, true())
        )
        wanted = rows.where(Job.submission_id.is_not(None)) if model is Job else rows
        session.execute(insert(table).from_select(table.c.keys(), wanted.params(copies=copies)))
        session.execute(text(f"ANALYZE {table.name}"))


def entry_copies(shift: ColumnElement[int], **submission: object) -> dict[type[Base], dict[str, Any]]:
    return {
        Submission: {"id": Submission.id + shift, **submission},
        Result: {"submission_id": Result.submission_id + shift, "merit": Result.merit - _COPY.c.value},
        Job: {"id": Job.id + shift, "submission_id": Job.submission_id + shift},
    }


def fill(bench: BenchmarkSite, uploads: Iterator[str], times: int, teams: int = TEAMS) -> list[Any]:
    """That many teams upload once. All else is copied in the database, with lower merits."""
    members = [bench.stack.person(token) for token in bench.add_teams(teams)]
    for member, file in zip(members, uploads, strict=False):
        member.submit(file)
    bench.wait_for_scores()
    with bench.site.database.writing() as session:
        shift = teams * _COPY.c.value
        unique = {
            name: func.concat(getattr(Team, name), "+", shift) for name in ("name", "name_key", "invite_code")
        }
        copied: dict[type[Base], dict[str, Any]] = {Team: {"id": Team.id + shift, **unique}}
        copy_rows(session, times - 1, copied | entry_copies(shift, team_id=Submission.team_id + shift))
        copy_rows(session, ENTRIES - 1, entry_copies(times * shift, fingerprint=func.concat("copy ", shift)))
        for table in ("submissions", "jobs"):
            session.execute(text(f"SELECT setval('{table}_id_seq', max(id)) FROM {table}"))
    with bench.site.database.writing() as session:
        standings.update(session, session.scalars(select(Challenge)).one())
        session.execute(text("ANALYZE"))
    assert bench.organizer.board()["total"] == teams * times
    return members


def score_and_read(bench: BenchmarkSite, member: Any, file: str) -> tuple[float, float, float]:
    """The time to the score, and then of the first read of the page and of the JSON."""
    to_score = seconds(lambda: (member.submit(file), bench.wait_for_scores()))  # type: ignore[func-returns-value]
    page, rows = (
        seconds(lambda path=path: member.get(bench.stack.address + path).raise_for_status())  # type: ignore[misc]
        for path in (BOARD_PAGE, BOARD_JSON)
    )
    return to_score, page, rows


def during_intervals(bench: BenchmarkSite, members: list[Any]) -> None:
    """Uploads and reads go on while the large board's intervals are computed, twice over."""
    state, times, memory = select(Job.state).where(Job.submission_id.is_(None)), [], []
    for member in members[:2]:
        with bench.site.database.writing() as session:
            challenge = session.scalars(select(Challenge).with_for_update()).one()
            challenge.board_changes = {split: 1 + count for split, count in challenge.board_changes.items()}
            standings.ask_for_intervals(session, challenge.id)
        with bench.site.database.reading() as session:
            while session.scalar(state) != "running":
                session.rollback()
                time.sleep(0.02)
            while session.scalar(state) == "running":
                session.rollback()
                # An entry that detects nothing leaves the ranking, and so the intervals, as they are.
                times.append(score_and_read(bench, member, f"# {time.time()}\n"))
                memory.append(megabytes(bench.stack.server.popen.pid))
    score, *reads = map(max, zip(*times, strict=True))
    figures = f"{len(times)} uploads; the slowest read took {ms(max(reads))}"
    judge("the slowest score while intervals are computed, seconds", figures, score, at_most=1)
    judge("MB in the server meanwhile", "with its other processes", max(memory), at_most=500)


def medians(
    sites: list[tuple[BenchmarkSite, list[Any], Iterator[str]]],
) -> Iterator[tuple[str, float, float]]:
    """Of each step, on the first site and on the second. They take turns."""
    rounds = [
        [score_and_read(bench, members[at], next(uploads)) for bench, members, uploads in sites]
        for at in range(READS)
    ]
    first, second = (
        [statistics.median(times) for times in zip(*site, strict=True)] for site in zip(*rounds, strict=True)
    )
    return zip(("upload to score", "first page", "first JSON"), first, second, strict=True)


def sizes(reference: Reference) -> None:
    with ExitStack() as exits:
        sites = []
        for times in (1, TIMES):
            bench, uploads = exits.enter_context(production(reference)), files(reference)
            sites.append((bench, fill(bench, uploads, times), uploads))
        for what, few, many in medians(sites):
            judge(f"{what}, at ten times the size", f"{ms(many)} against {ms(few)}", many / few, at_most=2)
        during_intervals(*sites[1][:2])


def tasks(reference: Reference) -> None:
    """3,000 teams on each board. A hundred of them upload, so that a page holds scores of its own."""
    clips = cohort(patients=125, clips=2000)
    forecasts = (forecast_file(clips, 0.5 + number % 100 / 100, number) for number in itertools.count())
    key = key_file(clips, with_patients=True)
    with (
        production(reference) as of_events,
        production(public=key, blind=key, rules={"task": "clips"}) as of_clips,
    ):
        pairs = ((of_events, files(reference)), (of_clips, forecasts))
        sites = [(bench, fill(bench, uploads, times=30, teams=100), uploads) for bench, uploads in pairs]
        for what, events, of_it in list(medians(sites))[1:]:
            figures = f"{ms(of_it)} against {ms(events)}"
            judge(f"{what} of 3,000 teams, clips over events", figures, of_it / events, at_most=1.1)


def main() -> None:
    reference = simulate_reference("sub-", patients=125, recordings=250, hours=500, seizures=400, seed=1)
    sizes(reference)
    tasks(reference)
