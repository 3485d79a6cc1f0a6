import pytest

from tests.support.people import AT, hypothesis, neureka, ok

WHY = {"reason": "Labelled by eye"}


def test_a_teams_disqualification_binds_its_copies_and_later_uploads(lite):
    organizer, alpha, beta = lite.challenge(), lite.team("Alpha"), lite.team("Beta")
    first, at = alpha.submit(hypothesis()), f"{AT}/teams/{alpha.team['id']}"
    beta.submit(hypothesis(3, 3))
    lite.work()

    ok(organizer.post(f"{at}/disqualify", json=WHY))
    copy = alpha.submit(hypothesis() + "\n")
    lite.work()

    assert organizer.ranks() == organizer.ranks("blind") == [(1, "Beta")]
    assert alpha.submission(copy)["disqualified_reason"] == WHY["reason"]
    assert WHY["reason"] in lite.browser(alpha).get(f"{AT}/upload").text
    assert "whole team" in ok(organizer.post(f"/submissions/{first}/reinstate", json=WHY), 409)["detail"]
    ok(organizer.post(f"{at}/reinstate", json=WHY))
    assert organizer.ranks() == [(1, "Alpha"), (2, "Beta")]


def test_a_team_that_was_ruled_on_cannot_dissolve_itself(lite):
    organizer, team = lite.challenge(), lite.team("Alpha")
    ok(organizer.post(f"{AT}/teams/{team.team['id']}/disqualify", json=WHY))

    ok(team.delete(f"{AT}/team"), 409)


def test_a_teams_channel_count_binds_all_its_entries_and_an_entrys_own_ruling_goes_first(lite):
    organizer, team = lite.challenge(), lite.team("Alpha")
    numbers, at = [team.submit(hypothesis(channels=1))], f"{AT}/teams/{team.team['id']}/channels"

    def counts():
        lite.work()
        return [team.submission(number)["public"]["neureka"]["channels"] for number in numbers]

    ok(organizer.put(at, json={"channels": 19, **WHY}))
    numbers.append(team.submit(hypothesis(channels=1) + "\n"))
    assert counts() == [19, 19]
    assert team.board()["rows"][0]["score"] == pytest.approx(neureka(6, 19))
    for channels, expected in ((4, [4, 19]), (None, [19, 19])):
        ok(organizer.put(f"/submissions/{numbers[0]}/channels", json={"channels": channels, **WHY}))
        assert counts() == expected
    ok(organizer.put(at, json={"channels": None, **WHY}))
    assert counts() == [1, 1]


def test_organizers_hear_of_the_same_detections_in_two_teams_however_they_are_written(portal):
    organizer = portal.challenge()
    alpha, beta, gamma, silent, mute = map(portal.team, ("Alpha", "Beta", "Gamma", "Silent", "Mute"))
    original = alpha.submit(hypothesis(5, 4))
    split_rows = hypothesis(5, 4, channels=2, start=150) + hypothesis(5, 4, stop=150)
    copy, blind_copy = beta.submit(split_rows), gamma.submit(hypothesis(1, 4))
    silent.submit(hypothesis(2, 0)), silent.submit(hypothesis(2, 0) + "\n"), mute.submit("")
    portal.work()

    found = ok(organizer.get(f"{AT}/copies"))["items"]

    assert [(each["splits"], [entry["submission"] for entry in each["entries"]]) for each in found] == [
        (["blind"], [original, copy, blind_copy]),
        (["public"], [original, copy]),
    ]
    for path in (f"{AT}/organize", f"{AT}/organize/freeze", f"/submissions/{copy}"):
        assert "hold the same detections" in portal.browser(organizer).get(path).text
    assert "hold the same detections" not in portal.browser(beta).get(f"/submissions/{copy}").text
