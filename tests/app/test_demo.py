import pytest

from app.core.errors import Conflict
from app.demo import filling, steps
from app.services.operations.deletion import delete_as_operator
from tests.support.people import ok


@pytest.fixture
def start(lite, monkeypatch):
    """Fill the demo as a start does, without leaving anything to the background."""
    monkeypatch.setattr(steps, "after", lambda seconds, fill: fill())
    monkeypatch.setattr(filling.forecasting, "fill", lambda *arguments: None)
    monkeypatch.setattr(filling, "_ROUNDS", 1)
    return lambda: filling.fill_demo(lite.site)


def stop_once_at(monkeypatch, module, name):
    whole = getattr(module, name)

    def stop(*arguments):
        monkeypatch.setattr(module, name, whole)
        raise InterruptedError

    monkeypatch.setattr(module, name, stop)


def test_the_demo_leaves_a_real_site_alone(lite, start):
    lite.organizer()

    with pytest.raises(Conflict, match="holds a real site"):
        start()

    assert lite.sql("SELECT email FROM users UNION SELECT slug FROM challenges") == [
        ("organizer@example.org",)
    ]


def test_the_demo_is_finished_after_interruptions_and_made_again_once_deleted(lite, start, monkeypatch):
    stop_once_at(monkeypatch, filling, "run_all")
    stop_once_at(monkeypatch, filling.benchmark.editions, "publish")
    for _ in range(2):
        with pytest.raises(InterruptedError):
            start()
    filled = start()
    lite.work()

    visitor = lite.person()
    rows = ok(visitor.get("/challenges/demo/leaderboards/public"))["rows"]
    assert [row["team"] for row in rows if row["rank"] is None] == ["Organizers' lab (simulated)"]
    assert all(row["affiliation"] and row["entries"] == 1 for row in rows)
    assert ok(visitor.get("/challenges/demo/news"))["total"] == 1
    assert visitor.get("/challenges/demo/images/seizure.png").headers["content-type"] == "image/png"
    rows = ok(visitor.get("/challenges/demo-benchmark/leaderboards/benchmark"))["rows"]
    assert [row["team"] for row in rows if row["post_challenge"]] == ["Latecomer (simulated)"]

    login = {"email": filling.ORGANIZER, "password": filled.logins[filling.ORGANIZER]}
    organizer = lite.person(ok(visitor.post("/tokens", json=login))["token"])
    delete_as_operator(lite.site, "demo")
    stop_once_at(monkeypatch, filling, "_compete")
    with pytest.raises(InterruptedError):
        start()
    ok(organizer.patch("/challenges/demo", json={"title": "Mine", "draft": True}))
    start()
    assert ok(organizer.get("/challenges/demo"))["title"] == "Mine"
    assert not steps.needs_filling(lite.site, "demo")
