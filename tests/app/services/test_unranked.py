"""An unranked team is shown in its place, and the others fare as if it were not there."""

import csv
import io
import json
import zipfile

from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import select, true

from app.core.values import Window
from app.models.challenges import Challenge
from app.models.teams import Team
from app.services.leaderboards import standings
from scoring.bundle.layout import sha256, write_bundle
from scoring.bundle.verify import verify
from scoring.core.ranking import among_ranked
from scoring.results.edition import compare_edition
from tests.support.people import AT, hypothesis, ok, reference

WHY = {"reason": "The organizers' own lab."}
OF_RANKS = ("team", "rank", "rank_range", "tied_with_leader", "interval")


def literal_ranks(costs, unranked):
    """One more than the number of ranked rows that are better."""
    rivals = [cost for at, cost in enumerate(costs) if at not in unranked]
    return [
        None if at in unranked else 1 + sum(other < cost for other in rivals) for at, cost in enumerate(costs)
    ]


def test_every_way_to_a_rank_agrees_with_the_literal_one(portal):
    portal.challenge()
    for number in range(6):
        portal.team(str(number)).submit(hypothesis())
    portal.work()
    costs = st.lists(st.tuples(st.integers(0, 2), st.sampled_from("01")), min_size=6, max_size=6)

    @settings(max_examples=30)
    @given(costs, st.sets(st.integers(0, 5)), st.integers(0, 6), st.integers(1, 4))
    def check(costs, unranked, offset, limit):
        for at, (demerit, ties) in enumerate(costs):
            change = "demerit = :demerit, tie_order = :ties, is_unranked = :off WHERE team_id = :team"
            portal.sql(
                f"UPDATE standings SET {change}", demerit=demerit, ties=ties, off=at in unranked, team=at + 1
            )
        ranks = literal_ranks(costs, unranked)
        board = [(ranks[at], at + 1) for at in sorted(range(6), key=costs.__getitem__)]
        window = Window(limit=limit, offset=offset)

        with portal.site.database.reading() as session:
            asked = session, session.scalars(select(Challenge)).one(), "public"
            pages = [standings.ranked(*asked, window), standings.matching(*asked, true(), window)[0]]
            found, _ = standings.matching(*asked, Team.id > 3, Window())
            assert [standings.of_team(*asked, at + 1)[0] for at in range(6)] == ranks
        for page in pages:
            assert [(row.rank, row.team_id) for row in page] == board[offset : offset + limit]
        assert [(row.rank, row.team_id) for row in found] == [row for row in board if row[1] > 3]
        assert among_ranked(literal_ranks(costs, ()), unranked) == ranks

    check()


def test_an_unranked_leader_changes_nothing_for_the_others_up_to_the_verified_bundle(lite, tmp_path):
    organizer, visitor = lite.challenge(), lite.browser()
    found = {"Lab": (6, 6), "Alpha": (4, 1), "Beta": (3, 5), "Gamma": (3, 1)}
    teams = {name: lite.team(name) for name in found}
    ok(teams["Beta"].patch(f"{AT}/team", json={"affiliation": "=Bern <i>University</i>"}))
    for name, team in teams.items():
        team.submit(hypothesis(*found[name]))
    lab = f"{AT}/teams/{teams['Lab'].team['id']}"

    def after(*rulings):
        for ruling in rulings:
            ok(organizer.post(f"{lab}/{ruling}", json=WHY))
        lite.work()
        return [tuple(row[name] for name in OF_RANKS) for row in organizer.board()["rows"]]

    ranked, without, unranked = after(), after("disqualify"), after("reinstate", "unrank")
    assert unranked == [("Lab", None, None, None, ranked[0][-1]), *without]
    assert [row[1] for row in without] == [1, 2, 2]
    assert (after("rank"), after("unrank")) == (ranked, unranked)

    at = f"{AT}/leaderboards/public"
    assert [row[0] for row in ok(organizer.get(f"{at}/agreement"))["result"]["ranks"]] == [None, 1, 2, 2]
    tradeoff, progress = (organizer.get(f"{at}/charts/{name}.svg").text for name in ("tradeoff", "progress"))
    assert "Lab (unranked)" in tradeoff and "1. Alpha" in tradeoff
    assert "Alpha" in progress and "Lab" not in progress
    page = visitor.get(at).text
    assert page.count("Cannot be told apart from the leader") == sum(row[3] for row in without[1:])
    assert page.count(">Unranked<") == 1 and "&lt;i&gt;University" in page
    assert "Unranked: Lab" in visitor.get(f"{at}/comparison").text
    moves = ok(organizer.push("blind", reference("bld", stop=210), dry_run=True))["ranks"]
    assert [(move["rank_before"], move["rank_after"]) for move in moves] == [
        (None, None),
        (1, 1),
        (2, 2),
        (2, 2),
    ]

    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"), 201)
    ok(organizer.post(f"{AT}/publish"))
    assert after("rank") == ranked
    exported = visitor.get(f"{AT}/leaderboards/final/export").text
    rows = [*csv.DictReader(io.StringIO(exported))]
    assert [(row["rank"], row["team"], row["public_rank"], [*row.values()][-1]) for row in rows[:4]] == [
        ("", "Lab", "", ""),
        ("1", "Beta", "2", "'=Bern <i>University</i>"),
        ("2", "Alpha", "1", ""),
        ("2", "Gamma", "2", ""),
    ]
    winners = visitor.get(f"{AT}/leaderboards/final").text.partition("Winners")[2].partition("Digest")[0]
    assert [name for name in (*found, "Bern") if name in winners] == ["Alpha", "Beta", "Gamma", "Bern"]

    bundle, forged = tmp_path / "bundle.zip", tmp_path / "forged.zip"
    bundle.write_bytes(organizer.get(f"{AT}/bundle").content)
    assert verify(bundle).differences == []
    compared = compare_edition(bundle, broken_down=False)
    assert compared.standings.ranks == [1, 2, 2]
    assert [each.name for each in compared.baselines] == ["Lab (unranked team)"]
    with zipfile.ZipFile(bundle) as archive, forged.open("wb") as target:
        manifest = json.loads(archive.read("manifest.json"))
        assert manifest["ranking"][1]["affiliation"] == "=Bern <i>University</i>"
        assert "'=Bern" in archive.read("ranking.csv").decode()
        del manifest["entries"][0]["unranked"]
        files = {sha256(data): data for data in map(archive.read, archive.namelist())}
        write_bundle(target, json.dumps(manifest), files.__getitem__)
    assert "row 1, rank: the bundle says None, but it recomputes as 1" in verify(forged).differences[0]
