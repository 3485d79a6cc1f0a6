"""Standings and records are kept as things happen. They must always be what a rebuild gives."""

import random
from dataclasses import replace

import pytest
from sqlalchemy import select

from app.core.cache import StampedCache
from app.core.values import Window
from app.models.challenges import Challenge
from app.services.access import Caller
from app.services.insight import records
from app.services.leaderboards import boards, standings
from app.services.leaderboards.filters import Filters
from tests.support.people import AT, SLUG, hypothesis, ok, reference

TABLE = "SELECT * FROM standings ORDER BY team_id, split"


@pytest.mark.walk
def test_kept_standings_equal_a_rebuild_after_every_step(portal):
    organizer, draw = portal.challenge(max_final_entries=2), random.Random(1)
    teams, entries, why = [portal.team(str(number)) for number in range(4)], [], {"reason": "x"}

    for step in range(60):
        team = draw.choice(teams)
        if step < 6 or draw.random() < 0.3:
            entries.append((team, team.submit(hypothesis(draw.randrange(4), draw.randrange(4)))))
        owner, number = draw.choice(entries)
        person, method, path, body = draw.choice(
            [
                (owner, "PUT", f"/submissions/{number}/final", None),
                (owner, "DELETE", f"/submissions/{number}/final", None),
                (owner, "POST", f"/submissions/{number}/withdraw", None),
                (organizer, "POST", f"/submissions/{number}/{draw.choice(['disqualify', 'reinstate'])}", why),
                (
                    organizer,
                    "POST",
                    f"{AT}/teams/{team.team['id']}/{draw.choice(['disqualify', 'reinstate'])}",
                    why,
                ),
                (
                    organizer,
                    "PUT",
                    f"/submissions/{number}/channels",
                    {"channels": draw.randint(1, 19), **why},
                ),
                (organizer, "PATCH", AT, {"rules": {"channel_weight": draw.randint(1, 400)}}),
            ]
        )
        assert person.request(method, path, json=body).status_code in (200, 409)
        if draw.random() < 0.5:
            portal.work()

        with Caller(portal.site, None).reading(SLUG) as visit:
            afresh = replace(visit, site=replace(portal.site, derived=StampedCache()))
            assert records.history(visit, "public") == records.history(afresh, "public"), step
        kept = portal.sql(TABLE)
        portal.sql("DELETE FROM standings")
        with portal.site.database.writing() as session:
            standings.rebuild(session, session.scalars(select(Challenge)).one())
        assert kept == portal.sql(TABLE), step
    assert kept


def test_any_page_of_a_board_is_that_part_of_the_whole_ties_and_undefined_scores_included(portal):
    organizer = portal.challenge(public=reference("pub"), rules={"ranking": "ovlp.precision"})
    alarm = "pub0_r1 2000 2010\n"
    for number, rows in enumerate(
        ["", hypothesis(1) + alarm, hypothesis(), "", *[hypothesis(1) + alarm] * 2]
    ):
        portal.team(str(number)).submit(rows)
    portal.work()
    whole = organizer.board()["rows"]

    pages = [
        ok(organizer.get(f"{AT}/leaderboards/public", params={"limit": 2, "offset": at})) for at in range(7)
    ]

    assert [row["rank"] for row in whole] == [1, 2, 2, 2, 5, 5]
    assert [page["rows"] for page in pages] == [whole[at : at + 2] for at in range(7)]
    assert {page["total"] for page in pages} == {6}
    assert [organizer.submission(row["submission"])["team_rank"] for row in whole] == [1, 2, 2, 2, 5, 5]
    for search, found in (("4", whole[2:3]), ("%", []), (" ", whole)):
        only, window = Filters(search=search, channels="declared"), Window(limit=9)
        part = boards.filtered(Caller(portal.site, None), SLUG, "public", only, window, None)
        assert (part.model_dump(mode="json")["rows"], part.total) == (found, len(found))
