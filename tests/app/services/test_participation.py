from datetime import timedelta

from tests.support.people import AT, hypothesis, ok


def test_uploads_are_counted_by_the_challenges_days_without_baselines(portal, clock):
    organizer = portal.challenge(timezone="Pacific/Auckland")
    alpha, _ = portal.team("Alpha"), portal.team("Idle")
    ok(organizer.send_file(f"{AT}/baselines", hypothesis(1), name="Baseline"))
    assert ok(organizer.get(f"{AT}/participation"))["days"] == []

    # The clock starts at noon in UTC, which is midnight in Auckland.
    clock.at -= timedelta(seconds=1)
    alpha.submit(hypothesis(2))
    clock.at += timedelta(days=1, seconds=1)
    alpha.submit(hypothesis(3))
    later = alpha.submit(hypothesis(4))
    portal.sql("UPDATE submissions SET post_challenge = true WHERE id = :id", id=later)
    clock.at += timedelta(days=1)

    found = ok(organizer.get(f"{AT}/participation"))
    assert [found[name] for name in ("teams", "teams_with_uploads", "uploads")] == [2, 1, 3]
    assert [(day["day"], day["uploads"], day["post_challenge_uploads"]) for day in found["days"]] == [
        ("2030-05-01", 1, 0),
        ("2030-05-02", 0, 0),
        ("2030-05-03", 2, 1),
        ("2030-05-04", 0, 0),
    ]
    assert "The most were 2, on 3 May 2030" in portal.browser(organizer).get(f"{AT}/organize").text
