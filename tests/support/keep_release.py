"""Write this release's folder under tests/data/releases."""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from app.services.operations.backup import back_up
from tests.support.people import AT, hypothesis, ok, reference
from tests.support.portal import Portal

KEPT = [
    "",
    "/audit",
    "/teams",
    "/references",
    "/recordings",
    *(f"/leaderboards/{kind}" for kind in ("public", "blind", "final")),
]


def keep(target, scratch):
    with Portal(scratch) as portal:
        organizer = portal.challenge(daily_quota=5, timezone="Europe/Zurich", description="Simulated.")
        alpha, beta = portal.team("Alpha (simulated)"), portal.team("Beta (simulated)")
        alpha.submit(hypothesis(6, 2))
        ok(beta.put(f"/submissions/{beta.submit(hypothesis(3, 5, channels=4), threshold=0.5)}/final"))
        ok(
            organizer.post(
                f"/submissions/{beta.submit(hypothesis(channels=1))}/disqualify", json={"reason": "A trial"}
            )
        )
        portal.work()
        ok(organizer.push("public", reference("pub", 90), note="Earlier onsets."))
        portal.work()
        organizer.close_challenge()
        ok(organizer.post(f"{AT}/freeze")), ok(organizer.post(f"{AT}/publish"))
        portal.work()

        paths = [*(AT + path for path in KEPT), "/submissions/1", "/submissions/3"]
        (target / "answers.json").write_text(
            json.dumps({path: ok(organizer.get(path)) for path in paths}) + "\n"
        )
        (target / "bundle.zip").write_bytes(organizer.get(f"{AT}/bundle").content)
        back_up(portal.site.database, target / "backup.zip")
    with closing(sqlite3.connect(scratch / "szboard.db")) as database:
        database.execute("VACUUM INTO ?", [str(scratch / "copy.db")])
    (target / "szboard.db.gz").write_bytes(gzip.compress((scratch / "copy.db").read_bytes(), mtime=0))


if __name__ == "__main__":
    folder = Path(__file__).parents[1] / "data" / "releases" / version("szboard")
    folder.mkdir()
    with tempfile.TemporaryDirectory() as temporary:
        keep(folder, Path(temporary))
