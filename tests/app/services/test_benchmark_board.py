"""Later entries are on the benchmark and nowhere else, and earlier editions stay readable."""

import csv
import io

from sqlalchemy import select

from app.models.challenges import Challenge
from app.services.leaderboards import standings
from tests.support.people import AT, hypothesis, ok, reference

BOARDS, WHY = f"{AT}/leaderboards", {"reason": "A label was wrong."}


def publish(portal, organizer, **form):
    portal.work()
    ok(organizer.post(f"{AT}/freeze", json=form), 201)
    ok(organizer.post(f"{AT}/publish"))


def rows(person, **query):
    found = ok(person.get(f"{BOARDS}/benchmark", params=query))["rows"]
    return [(row["rank"], row["team"], row["post_challenge"], row["entries"]) for row in found]


def test_the_benchmark_adds_each_teams_best_later_entry_and_follows_rulings_and_revisions(portal):
    organizer, visitor = portal.challenge(benchmark_quota=3), portal.person()
    alpha, beta = portal.team("Alpha"), portal.team("Beta")
    alpha.submit(hypothesis(6, 2))
    beta.submit(hypothesis(3, 4))
    ok(visitor.get(f"{BOARDS}/benchmark"), 403)
    organizer.close_challenge()
    publish(portal, organizer)
    assert visitor.board("benchmark") == visitor.board("blind") | {"board": "benchmark"}
    assert portal.sql("SELECT * FROM standings WHERE split = 'benchmark'") == []
    etag = {"If-None-Match": visitor.get(f"{BOARDS}/benchmark").headers["ETag"]}
    ok(visitor.get(f"{BOARDS}/benchmark", headers=etag), 304)

    late = portal.team("Late")
    late.submit(hypothesis(1, 1))
    best, second = late.submit(hypothesis(1, 6)), late.submit(hypothesis(1, 4, start=110, stop=210))
    alpha.submit(hypothesis(2, 4))
    portal.work()

    whole = [(1, "Late", True, 3), (2, "Beta", False, 1), (2, "Alpha", True, 1), (4, "Alpha", False, 1)]
    assert rows(visitor) == whole
    assert (rows(visitor, offset=2), rows(visitor, mode="file", offset=2)) == (whole[2:], whole[2:])
    board = ok(visitor.get(f"{BOARDS}/benchmark", headers=etag), 200)
    assert board["uncertainty"] == "ready" and all(row["rank_range"] for row in board["rows"])
    exported = csv.reader(io.StringIO(visitor.get(f"{BOARDS}/benchmark?format=csv").text))
    assert [row[-1] for row in exported] == ["post_challenge", "True", "False", "True", "False", ""]
    teams = ok(visitor.get(f"{BOARDS}/benchmark/agreement"))["teams"]
    assert teams == ["Late, post-challenge", "Beta", "Alpha, post-challenge", "Alpha"]
    ok(visitor.get(f"{BOARDS}/benchmark/comparison", params={"first": best, "second": 2}))
    assert ok(visitor.get(f"{AT}/entries/{best}"))["scores"]["blind"]["score"] == board["rows"][0]["score"]
    assert "Late" in visitor.get(f"{BOARDS}/benchmark/charts/progress.svg").text
    assert late.submission(best)["benchmark_rank"] == 1

    ok(late.post(f"/submissions/{best}/withdraw"))
    assert rows(visitor)[2] == (3, "Late", True, 3)
    ok(organizer.push("blind", reference("bld", 110, 210)), 201)
    portal.work()
    assert visitor.board("benchmark")["rows"][0]["submission"] == second
    ok(organizer.post(f"{AT}/teams/{late.team['id']}/unrank", json=WHY))
    ok(organizer.post(f"{AT}/teams/{alpha.team['id']}/disqualify", json=WHY))
    assert rows(visitor) == [(None, "Late", True, 3), (1, "Beta", False, 1)]

    table = "SELECT * FROM standings ORDER BY split, submission_id"
    kept = portal.sql(table)
    portal.sql("DELETE FROM standings")
    with portal.site.database.writing() as session:
        standings.rebuild(session, session.scalars(select(Challenge)).one())
    assert portal.sql(table) == kept


def test_later_entries_change_nothing_else_and_each_published_edition_stays_readable(lite):
    organizer = lite.challenge(
        benchmark_quota=3,
        lists="entries",
        max_final_entries=2,
        fills_final_entries=True,
        sets={"extra": "public"},
    )
    ok(organizer.push("extra", reference("ext")), 201)
    alpha, beta, visitor = lite.team("Alpha"), lite.team("Beta"), lite.browser()
    alpha.submit(hypothesis(4, 2))
    beta.submit(hypothesis(3, 4))
    beta.submit(hypothesis(2, 3))
    organizer.close_challenge()
    publish(lite, organizer)
    paths = [f"{BOARDS}/{kind}{part}" for kind in ("public", "blind") for part in ("", "/agreement")]
    paths += [f"{BOARDS}/final", f"{BOARDS}/blind/charts/progress.svg", f"{AT}/sets", f"{AT}/bundle"]

    def all_else():
        preview = ok(organizer.push("public", reference("pub", stop=220), dry_run=True))["ranks"]
        return [preview, *(organizer.get(path).raise_for_status().content for path in paths)]

    before = all_else()
    later = alpha.submit(hypothesis(6, 6))
    lite.team("Late").submit(hypothesis(5, 5))
    lite.work()

    assert all_else() == before
    assert [row[1] for row in rows(organizer)] == ["Alpha", "Late", "Beta", "Beta", "Alpha"]
    own = lite.browser(alpha)
    for kind, status in (("public", 404), ("blind", 404), ("benchmark", 200)):
        ok(alpha.get(f"{BOARDS}/{kind}/comparison", params={"first": later, "second": 1}), status)
        assert (f'value="{later}"' in own.get(f"{BOARDS}/{kind}/comparison").text) == (status == 200)

    ok(organizer.post(f"{AT}/teams/{beta.team['id']}/disqualify", json=WHY))
    ok(organizer.post(f"{AT}/freeze", json=WHY), 201)
    final = f"{BOARDS}/final"
    of_an_edition = [f"{final}{part}?edition=" for part in ("", "/export", "/charts/tradeoff.svg")]
    of_an_edition.append(f"/api/v1{AT}/editions/")
    assert [visitor.get(f"{path}2").status_code for path in of_an_edition] == [404] * 4
    assert "edition=2" not in visitor.get(final).text
    assert "superseded" not in lite.browser(organizer).get(f"{final}?edition=1").text

    ok(organizer.post(f"{AT}/publish"))
    assert [(row["submission"], row["entries"]) for row in alpha.board("final")["rows"]] == [(1, 1)]
    assert ["Beta" in visitor.get(f"{path}1").text for path in of_an_edition] == [True] * 4
    assert ["Beta" in visitor.get(f"{path}2").text for path in of_an_edition] == [False] * 4
    page = visitor.get(f"{final}?edition=1").text
    assert "Edition 1 is superseded" in page and WHY["reason"] in page and "Winners" not in page
    assert alpha.get(f"{AT}/editions/1?format=csv").text == visitor.get(f"{final}/export?edition=1").text
