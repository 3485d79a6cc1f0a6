"""Reading a board of 500 teams and 20,000 submissions."""

import statistics
from typing import Any

from sqlalchemy import func, insert, literal, select, text, true

from app.models.base import Base
from app.models.jobs import Job
from app.models.submissions import Result, Submission
from benchmarks.measuring import ms, seconds
from benchmarks.site import BOARD_JSON, Bench, production
from scoring.annotations import Reference
from scoring.formats.writers import hypothesis_text
from scoring.simulation import Detector, simulate_detections, simulate_reference

TEAMS, ENTRIES = 500, 40


def fill(bench: Bench, reference: Reference) -> None:
    """Each team uploads once. Its other entries are copies made in the database, with lower merits."""
    for number, token in enumerate(bench.add_teams(TEAMS)):
        detector = Detector(finds=0.3 + number / 1000, false_alarms_a_day=5, channels=1 + number % 19)
        with bench.stack.person(token) as team:
            team.submit(hypothesis_text(simulate_detections(reference, detector, seed=number)))
    bench.organizer.settle()
    copy = func.generate_series(1, ENTRIES - 1).table_valued("value").render_derived()
    shift = TEAMS * copy.c.value
    changes: dict[type[Base], dict[str, Any]] = {
        Submission: {"id": Submission.id + shift, "fingerprint": func.concat(literal("copy "), shift)},
        Result: {"submission_id": Result.submission_id + shift, "merit": Result.merit - copy.c.value},
        Job: {"id": Job.id + 1 + shift, "submission_id": Job.submission_id + shift},
    }
    with bench.site.database.writing() as session:
        for model, changed in changes.items():
            table = model.metadata.tables[model.__tablename__]
            copies = select(*(changed.get(column.name, column) for column in table.c)).select_from(
                table.join(copy, true())
            )
            wanted = copies.where(Job.submission_id.is_not(None)) if model is Job else copies
            session.execute(insert(table).from_select(table.c.keys(), wanted))
        session.execute(text("ANALYZE"))


def main() -> None:
    reference = simulate_reference("sub-", patients=125, recordings=250, hours=500, seizures=400, seed=1)
    with production(reference) as bench:
        fill(bench, reference)
        visitor, rebuilds = bench.stack.person(), []
        for change in range(7):
            bench.organizer.change(description=f"Change {change}")
            rebuilds.append(seconds(lambda: visitor.get(bench.stack.address + BOARD_JSON)))
        assert sum(row["entries"] for row in visitor.board()["rows"]) == TEAMS * ENTRIES
        print(f"        the first read after a change: {ms(statistics.median(rebuilds))}")
