from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from scoring.core.ranking import Entry, merit, rank

NOON = datetime(2030, 1, 1, 12, tzinfo=UTC)


def board(*entries):
    """Each entry is (team, merit), in the order of upload."""
    made = [Entry(at, team, worth, NOON + timedelta(minutes=at)) for at, (team, worth) in enumerate(entries)]
    return [(place, entry.team) for place, entry in rank(reversed(made))]


def test_equal_scores_share_a_rank_and_the_next_is_skipped():
    assert board((1, 5.0), (2, 7.0), (3, 7.0), (4, 5.0)) == [(1, 2), (1, 3), (3, 1), (3, 4)]


def test_undefined_scores_rank_last_together():
    assert board((1, None), (2, -1e9), (3, None)) == [(1, 2), (2, 1), (2, 3)]


def test_a_team_that_repeats_its_best_keeps_its_earlier_place():
    assert board((1, 7.0), (2, 7.0), (1, 7.0)) == [(1, 1), (1, 2)]


def test_the_order_of_a_floating_point_sum_breaks_no_tie():
    assert merit(0.1 + 0.2 + 0.3, "neureka") == merit(0.3 + 0.2 + 0.1, "neureka")


def test_fewer_false_alarms_and_misses_are_better():
    for ranking in ("taes.fa_per_24h", "szcore_event.mean_fa_per_24h", "ovlp.fp", "epoch.fn"):
        assert merit(1, ranking) > merit(2, ranking)
    assert merit(1, "taes.f1") < merit(2, "taes.f1")


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(-3, 3))))
def test_a_rank_is_one_more_than_the_teams_that_did_better(entries):
    best = {team: max(worth for other, worth in entries if other == team) for team, _ in entries}

    expected = {(1 + sum(other > worth for other in best.values()), team) for team, worth in best.items()}

    assert set(board(*entries)) == expected
