"""Further data sets cost a re-scoring nothing unless an entry covers them."""

from collections import Counter

from sqlalchemy import event

from app.services.storage import blobs
from scoring.events.model import further_sets
from scoring.events.model.annotations import Recordings
from tests.support.people import AT, hypothesis, ok, reference

# More than the references that a process keeps one by one.
SETS = [f"set{number}" for number in range(20)]


def test_sets_that_no_entry_covers_add_no_work(lite, monkeypatch):
    organizer = lite.challenge(sets=dict.fromkeys(SETS, "public"))
    ok(organizer.push(SETS[0], reference("first")))
    team = lite.team("Alpha")
    for found in (1, 2, 3):
        team.submit(hypothesis(found) + "first0_r1 100 200\n")
    work = Counter()

    def count(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: work.update([name]) or real(*given))

    count(blobs, "load")
    count(further_sets, "part_for")
    count(Recordings, "locate")
    event.listen(lite.site.database.engine, "before_cursor_execute", lambda *_: work.update(["queries"]))
    # A slow machine must not split the batch.
    monkeypatch.setattr("app.services.jobs.attempts._BATCH_SECONDS", 600)

    def work_of_rescoring(weight):
        lite.work()
        organizer.change(rules={"false_alarm_weight": weight}, reason="To score again.")
        work.clear()
        lite.work()
        return dict(work)

    with_one = work_of_rescoring(3)
    for name in SETS[1:]:
        ok(organizer.push(name, reference(f"{name}x")))
    with_all = work_of_rescoring(4)

    assert with_all == with_one
    assert (with_all["load"], with_all["part_for"]) == (3, 9)
    assert not ok(organizer.get(AT))["rescoring"]
    assert list(team.submission(1)["sets"]) == SETS[:1]
