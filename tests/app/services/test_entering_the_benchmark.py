"""After publishing, each team has a few tries. Each shows a blind score, so none may be free."""

import pytest

from tests.app.services.test_extensions import grant
from tests.app.services.test_jobs import exhaust
from tests.support.code_challenge import quota_left
from tests.support.people import AT, PASSWORD, hypothesis, neureka, ok


def publish(site, organizer):
    site.work()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"), 201)
    ok(organizer.post(f"{AT}/publish"))


def test_teams_form_and_upload_once_the_ranking_is_published(portal):
    organizer, alpha = portal.challenge(benchmark_quota=2, daily_quota=1), portal.team("Alpha")
    contest = alpha.submit(hypothesis(6, 4))
    ok(grant(organizer, alpha, 5))
    portal.work()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"), 201)
    newcomer = portal.user()
    ok(newcomer.post(f"{AT}/teams", json={"name": "Early"}), 409)
    ok(alpha.upload(hypothesis(1)), 409)
    ok(organizer.post(f"{AT}/publish"))
    bundle = organizer.get(f"{AT}/bundle").content
    organizer.change(terms="Be kind.")

    ok(newcomer.post(f"{AT}/teams", json={"name": "Late"}), 403)
    late = ok(newcomer.post(f"{AT}/teams", json={"name": "Late", "accept_terms": True}), 201)
    ok(portal.user().post(f"/invites/{alpha.team['invite_code']}", json={"accept_terms": True}))
    ok(alpha.upload(hypothesis(1)), 403)
    ok(alpha.put(f"{AT}/terms"))
    assert (late["quota"]["left"], late["quota"]["post_challenge"], quota_left(alpha)) == (2, True, 2)
    assert alpha.submit(hypothesis(6, 4)) == contest
    worse, better = newcomer.submit(hypothesis(6, 1)), newcomer.submit(hypothesis(1, 5))
    assert "benchmark quota of 2" in ok(newcomer.upload(hypothesis()), 429)["detail"]
    ok(organizer.post(f"{AT}/freeze", json={"reason": "Pending tries hold nothing up"}), 201)
    portal.work()

    entry = newcomer.submission(better)
    assert (entry["post_challenge"], entry["blind_score"]) == (True, pytest.approx(neureka(5)))
    assert (entry["team_rank"], entry["benchmark_rank"], entry["is_team_best"]) == (None, 1, True)
    assert not alpha.submission(contest)["post_challenge"]
    assert [portal.person().get(f"{AT}/entries/{each}").status_code for each in (better, worse)] == [200, 404]
    ok(newcomer.put(f"/submissions/{better}/final"), 409)
    ok(alpha.post(f"/submissions/{contest}/withdraw"), 409)
    ok(newcomer.patch(f"{AT}/team", json={"name": "Later"}))
    ok(alpha.patch(f"{AT}/team", json={"name": "Omega"}), 409)
    ok(alpha.patch(f"{AT}/team", json={"name": "Alpha", "affiliation": "Bern"}))
    assert organizer.get(f"{AT}/bundle?edition=1").content == bundle

    organizer.change(benchmark_quota=None)
    ok(alpha.upload(hypothesis(1)), 409)
    ok(newcomer.post(f"/submissions/{better}/withdraw"), 409)
    assert [each["post_challenge"] for each in ok(newcomer.get(f"{AT}/submissions"))["items"]] == [True] * 2


def test_no_try_is_free(lite, clock):
    organizer = lite.challenge(benchmark_quota=1)
    publish(lite, organizer)
    late = lite.team("Late")
    first = late.submit(hypothesis())
    lite.work()

    ok(late.post(f"/submissions/{first}/withdraw"))
    ok(late.upload(hypothesis(), threshold=0.5), 429)
    assert ok(late.upload(hypothesis()), 202)["withdrawn_at"] is None
    ok(late.delete(f"{AT}/team"), 409)
    assert "benchmark" in ok(late.post("/users/me/erase", json={"current_password": PASSWORD}), 409)["detail"]

    ok(grant(organizer, late, until="2030-06-01T00:00"), 409)
    ok(grant(organizer, late))
    failing = late.submit(hypothesis(3))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("scoring.events.task.evaluate", lambda *_, **__: 1 / 0)
        exhaust(lite, clock)
    assert "still counts as one of the team's tries" in late.submission(failing)["error"]
    ok(late.upload(hypothesis(2)), 429)
    ok(organizer.post(f"{AT}/freeze", json={"reason": "A failed try holds nothing up"}), 201)
    ok(late.post(f"/submissions/{failing}/retry"))
    lite.work()
    assert (late.submission(failing)["status"], quota_left(late)) == ("scored", 0)

    member = f"{AT}/teams/{late.team['id']}/members/{late.team['members'][0]['id']}"
    ok(organizer.post(f"{member}/remove", json={"reason": "Asked to"}))
    assert ok(late.post(f"{AT}/teams", json={"name": "Afresh"}), 201)["quota"]["left"] == 0
