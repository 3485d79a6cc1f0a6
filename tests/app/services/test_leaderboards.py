import csv
import io

import pytest
from sqlalchemy import event

from app.core.cache import Recent
from tests.support.people import AT, PUBLIC, hypothesis, neureka, ok, reference

BOARD = f"{AT}/leaderboards/public"


def blind_entry(organizer):
    return organizer.board("blind")["rows"][0]["submission"]


def test_each_team_stands_with_its_best_and_equal_scores_share_a_rank(portal):
    portal.challenge()
    teams = {name: portal.team(name) for name in ("Late", "Early", "Third")}
    for name, found in (("Third", 2), ("Early", 5), ("Late", 1), ("Late", 5), ("Early", 3)):
        teams[name].submit(hypothesis(found))
    portal.work()

    board = portal.person().board()

    assert [(row["rank"], row["team"], row["entries"]) for row in board["rows"]] == [
        (1, "Early", 2),
        (1, "Late", 2),
        (3, "Third", 1),
    ]
    assert (board["reference_version"], board["baseline"]["score"]) == (1, -7.5)


@pytest.mark.parametrize(
    ("ranking", "order"),
    [
        ("ovlp.fa_per_24h", ["Silent", "Exact", "Noisy"]),
        ("ovlp.precision", ["Exact", "Noisy", "Silent"]),
        ("szcore_event.mean_f1", ["Noisy", "Exact", "Silent"]),
    ],
)
def test_any_measure_ranks_the_right_way_and_undefined_is_last(portal, ranking, order):
    portal.challenge(rules={"ranking": ranking})
    for name, rows in (
        ("Silent", ""),
        ("Noisy", hypothesis() + "pub0_r1 2000 2010\n"),
        ("Exact", hypothesis(3)),
    ):
        portal.team(name).submit(rows)
    portal.work()

    assert [team for _, team in portal.person().ranks()] == order


def test_the_blind_board_takes_the_chosen_entry_else_the_best_public_one(lite):
    organizer, team = lite.challenge(), lite.team("Alpha")
    good_blind, good_public, neither = (team.submit(hypothesis(*found)) for found in ((2, 6), (5, 1), (1, 2)))
    lite.work()
    assert blind_entry(organizer) == good_public

    for number in (good_blind, neither):
        ok(team.put(f"/submissions/{number}/final"))
        assert blind_entry(organizer) == number

    ok(team.delete(f"/submissions/{neither}/final"))
    assert blind_entry(organizer) == good_public


def test_of_several_final_entries_the_best_blind_one_counts(portal):
    organizer, team = portal.challenge(max_final_entries=2), portal.team("Alpha")
    numbers = [team.submit(hypothesis(*found)) for found in ((5, 1), (2, 4), (1, 6))]
    portal.work()

    assert [team.put(f"/submissions/{number}/final").status_code for number in numbers] == [200, 200, 409]
    assert blind_entry(organizer) == numbers[1]
    assert "Alpha" in ok(organizer.patch(AT, json={"max_final_entries": 1}), 409)["detail"]


def test_the_blind_entry_is_fixed_at_the_deadline(lite):
    organizer, team = lite.challenge(), lite.team("Alpha")
    early, late = team.submit(hypothesis()), team.submit(hypothesis(start=1000, stop=1100))
    lite.work()
    organizer.close_challenge()

    ok(team.put(f"/submissions/{late}/final"), 409)
    ok(organizer.push("public", reference("pub", 1000, 1100)))
    lite.work()
    assert (organizer.board()["rows"][0]["submission"], blind_entry(organizer)) == (late, early)

    organizer.change(closes_at=None)
    assert blind_entry(organizer) == late


def test_a_disqualified_entry_gives_way_to_the_next_until_it_is_reinstated(lite):
    organizer, team = lite.challenge(), lite.team("Alpha")
    best, second = team.submit(hypothesis(6)), team.submit(hypothesis(3))
    ok(team.put(f"/submissions/{best}/final"))
    lite.work()

    for ruling, standing in (("disqualify", second), ("reinstate", best)):
        ok(organizer.post(f"/submissions/{best}/{ruling}", json={"reason": "Looked again"}))
        assert (team.board()["rows"][0]["submission"], blind_entry(organizer)) == (standing, standing)


def test_workers_give_every_row_its_interval_and_range_of_ranks(lite):
    lite.challenge(public=reference("pub", patients=12))
    for name, found in (("Leader", 12), ("Close", 11), ("Far", 0)):
        lite.team(name).submit(hypothesis(found))
    lite.work()

    board = lite.person().board()

    leader, close, far = board["rows"]
    assert board["uncertainty"] == "ready"
    assert leader["interval"] == [92.5, 92.5]
    assert close["interval"][0] < neureka(5.5) < close["interval"][1]
    assert (close["tied_with_leader"], far["tied_with_leader"], far["rank_range"]) == (True, False, [3, 3])


def test_under_five_patients_the_board_says_there_are_too_few(lite):
    lite.challenge(public=reference("pub", patients=4))
    lite.team("Alpha").submit(hypothesis(4))
    lite.work()

    board = lite.person().board()

    assert (board["uncertainty"], board["rows"][0]["interval"]) == ("too_few_patients", None)


def test_the_csv_is_whole_and_safe_in_a_spreadsheet(lite):
    lite.challenge()
    for name in ("=1+1", "a;@b"):
        lite.team(name).submit(hypothesis(0), name="-2+3")
    lite.work()

    text = lite.person().get(BOARD, params={"format": "csv", "limit": 1}).text

    first, _, baseline = csv.DictReader(io.StringIO(text))
    assert (first["team"], first["name"], first["score"]) == ("'=1+1", "'-2+3", "-7.5")
    assert (baseline["rank"], baseline["team"]) == ("", "Baseline: detects nothing")
    assert '"a;@b"' in text


def test_the_page_sorts_searches_and_pages(lite):
    lite.challenge()
    for name, found, channels in (("Alpha", 6, 19), ("Beta", 4, 2), ("Gamma", 2, 8)):
        lite.team(name).submit(hypothesis(found, channels=channels))
    lite.work()

    def shown(**view):
        text = lite.browser().get(BOARD, params=view).text
        return sorted((name for name in ("Alpha", "Beta", "Gamma") if name in text), key=text.index)

    assert shown() == ["Alpha", "Beta", "Gamma"]
    assert shown(sort="channels") == ["Beta", "Gamma", "Alpha"]
    assert shown(sort="score", order="asc", metric="ovlp") == ["Gamma", "Beta", "Alpha"]
    assert shown(search="ET") == ["Beta"]
    assert shown(offset=2) == ["Gamma"]
    assert ok(lite.person().get(BOARD, params={"limit": 2}))["next_offset"] == 2


def test_an_unchanged_board_is_304_and_a_new_score_shows_at_once(lite, clock):
    lite.challenge()
    team, readers = lite.team("Alpha"), [lite.person(), lite.browser()]
    tags = [{"If-None-Match": reader.get(BOARD).headers["etag"]} for reader in readers]
    team.submit(hypothesis())
    assert [
        reader.get(BOARD, headers=tag).status_code for reader, tag in zip(readers, tags, strict=True)
    ] == [304, 304]

    lite.work()

    assert all(
        "Alpha" in reader.get(BOARD, headers=tag).text for reader, tag in zip(readers, tags, strict=True)
    )


def test_what_an_organizer_was_shown_is_never_served_to_anyone_else(lite):
    organizer, path = lite.challenge(), f"{AT}/leaderboards/blind"
    tag = {"If-None-Match": organizer.get(path).headers["etag"]}
    assert "Organize" in lite.browser(organizer).get(BOARD).text

    assert {
        reader.get(path, headers=tag).status_code for reader in (lite.person(), lite.user(), lite.browser())
    } == {403}
    assert "Organize" not in lite.browser().get(BOARD).text


def test_a_board_takes_the_same_few_queries_however_many_teams(portal, monkeypatch):
    organizer, statements, counts = portal.challenge(public=PUBLIC), [], []
    event.listen(
        portal.site.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2])
    )
    readers = [portal.person(), portal.browser(), portal.browser(organizer)]
    # What a process loads only once.
    readers[0].get(BOARD)
    for size in (1, 9):
        for number in range(size):
            team = portal.team(f"Team {size} {number}")
            team.submit(hypothesis(1)), team.submit(hypothesis(2))
        portal.work()
        for reader in readers:
            organizer.change(description=f"Outdates the cache {len(counts)}")
            # A process keeps the figures of scores, so an earlier test or request could save a query.
            monkeypatch.setattr("app.services.leaderboards.row_figures._kept", Recent(100))
            statements.clear()
            assert reader.get(BOARD).status_code == 200
            counts.append(sum(statement.startswith("SELECT") for statement in statements))

    assert counts[:3] == counts[3:]
    assert 0 < max(counts) <= 16


def test_a_board_page_refuses_a_view_that_it_does_not_have(lite):
    lite.challenge(public=PUBLIC)
    browser = lite.browser()
    assert browser.get(BOARD).status_code == 200
    for view in ({"metric": "luck"}, {"order": "up"}, {"offset": -1}):
        assert browser.get(BOARD, params=view).status_code == 422
