"""What organizers and teams hear before a setting or a revision decides the ranking for them."""

import pytest

from tests.support.forms import fields_of
from tests.support.people import AT, BLIND, PUBLIC, SLUG, hypothesis, ok, reference

LONG_SEIZURES = reference("pub", 100, 2000)


def mentioning(words, warnings):
    return [warning for warning in warnings if words in warning]


def test_where_flagging_everything_wins_the_push_names_the_remedy_and_the_remedy_works(lite):
    organizer, team = lite.challenge(daily_quota=5), lite.team("Alpha")
    team.submit(hypothesis(channels=1, start=0, stop=3600))

    [warning] = mentioning("Flagging everything", ok(organizer.push("public", LONG_SEIZURES))["warnings"])
    lite.work()

    board = team.board()
    assert "longest_detection" in warning
    assert board["rows"][0]["score"] == board["flags_everything"]["score"] > board["baseline"]["score"]
    assert (board["rows"][0]["flagged"], board["baseline"]["flagged"]) == (1, 0)
    assert ok(team.get(AT))["warnings"] == [] != ok(organizer.get(AT))["warnings"]

    assert organizer.change(rules={"longest_detection": 300})["warnings"] == []
    lite.work()
    assert team.board()["rows"][0]["score"] < board["baseline"]["score"]
    assert organizer.change(rules={"channel_weight": 5})["rules"]["longest_detection"] == 300
    assert organizer.change(rules={"longest_detection": None})["rules"]["longest_detection"] is None


def test_the_browser_presets_what_rest_leaves_unset(lite):
    organizer = lite.challenge()

    form = lite.browser(organizer).get("/new-challenge").text

    assert ok(organizer.get(AT))["rules"]["longest_detection"] is None
    assert fields_of(form, "/new-challenge")["longest_detection"] == "300"


@pytest.mark.parametrize(
    "remedy", [{"daily_quota": 5}, {"total_quota": 50}, {"public_labels_released": True}]
)
def test_held_out_public_labels_without_a_quota_are_warned_of(lite, remedy):
    organizer = lite.organizer()

    created = ok(organizer.post("/challenges", json={"slug": SLUG, "title": "Trial"}))

    assert mentioning("no quota", created["warnings"])
    assert mentioning("no quota", ok(organizer.push("public", PUBLIC))["warnings"])
    assert "no quota" in lite.browser(organizer).get(f"{AT}/organize").text
    assert not mentioning("no quota", organizer.change(**remedy)["warnings"])


def test_a_duration_that_is_a_seizures_end_is_warned_of(lite):
    organizer = lite.challenge()

    pushed = ok(organizer.push("blind", BLIND + "cut_r1 0 50 bckg\ncut_r1 50 90 seiz\n"))

    [warning] = mentioning("Durations are published", pushed["warnings"])
    assert "1 recording (cut_r1)" in warning


@pytest.mark.parametrize(
    ("before", "after"),
    [(None, BLIND), (reference("bld", patients=5), BLIND), (BLIND, BLIND.replace("3600", "7200"))],
    ids=["first blind reference", "added", "lengthened"],
)
def test_recordings_that_earlier_uploads_could_not_cover_are_told_to_both_sides(lite, before, after):
    organizer = lite.organizer()
    (
        ok(organizer.post("/challenges", json={"slug": SLUG, "title": "Trial"})),
        ok(organizer.push("public", PUBLIC)),
    )
    if before:
        ok(organizer.push("blind", before))
    team = lite.team("Alpha")
    earlier, browser = team.submit(hypothesis(6, 5 if before else 0)), lite.browser(team)

    pushed = ok(organizer.push("blind", after))
    lite.work()

    assert mentioning("1 earlier upload", pushed["warnings"])
    assert mentioning("count as misses", team.submission(earlier)["notices"])
    assert all(
        "entry for the final ranking" in browser.get(f"{AT}/{page}").text for page in ("team", "upload")
    )
    later = team.submit(hypothesis())
    lite.work()
    assert team.submission(later)["notices"] == []
    assert "entry for the final ranking" not in browser.get(f"{AT}/team").text


def test_recordings_that_come_back_are_no_gap_in_uploads_that_covered_them(lite):
    organizer, team = lite.challenge(), lite.team("Alpha")
    team.submit(hypothesis())
    ok(organizer.push("public", reference("pub", patients=1)))
    assert not mentioning("earlier upload", ok(organizer.push("public", PUBLIC, dry_run=True))["warnings"])

    team.submit(hypothesis(1))

    assert mentioning("1 earlier upload ", ok(organizer.push("public", PUBLIC))["warnings"])


def test_a_revision_of_labels_alone_tells_of_no_gap(lite):
    organizer, team = lite.challenge(), lite.team("Alpha")
    number = team.submit(hypothesis())

    assert not mentioning("earlier upload", ok(organizer.push("blind", reference("bld", 90)))["warnings"])
    assert team.submission(number)["notices"] == []
