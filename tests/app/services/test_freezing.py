"""What is frozen is what the organizer meant, and every page then says the same of it."""

import json

import pytest

from app.core.cache import StampedCache
from tests.app.services.test_further_sets import frozen_and_verified
from tests.app.services.test_mending import ANSWERS, KEY
from tests.support.forms import fields_of
from tests.support.people import AT, BLIND, hypothesis, neureka, ok, reference

MORE_BLIND = BLIND + reference("new")
EVERY_NEW = "".join(f"new{patient}_r1 100 200 0.9 19\n" for patient in range(6))


def warnings(organizer):
    return " ".join(ok(organizer.get(f"{AT}/freeze"))["warnings"])


def test_an_upload_that_covers_added_recordings_stands_before_a_better_one_that_does_not(portal, tmp_path):
    organizer, alpha, beta = portal.challenge(), portal.team("Alpha"), portal.team("Beta")
    old, _ = alpha.submit(hypothesis(6, 6)), beta.submit(hypothesis(4, 4))
    ok(organizer.push("blind", MORE_BLIND))
    whole, _ = alpha.submit(hypothesis(5, 6) + EVERY_NEW), alpha.submit(hypothesis(4, 1))
    portal.work()

    def standing():
        return organizer.board("blind")["rows"][0]["submission"]

    assert standing() == whole
    assert "these entries do not cover them: 'Beta'." in warnings(organizer)
    ok(alpha.put(f"/submissions/{old}/final"))
    assert standing() == old
    ok(alpha.delete(f"/submissions/{old}/final"))

    # If adding them was the slip, the old upload covers everything again.
    ok(organizer.post(f"{AT}/references/blind/1/restore", json={"reason": "Too early"}))
    portal.work()
    assert (standing(), warnings(organizer)) == (old, "")

    ok(organizer.push("blind", MORE_BLIND))
    portal.work()
    organizer.close_challenge()
    assert frozen_and_verified(organizer, tmp_path / "bundle.zip")["rows"][0]["submission"] == whole


def test_added_public_recordings_and_changed_labels_do_not_move_the_default_entry(lite):
    organizer, alpha = lite.challenge(), lite.team("Alpha")
    best = alpha.submit(hypothesis(6, 1))
    ok(organizer.push("public", reference("pub", patients=7)))
    ok(organizer.push("blind", reference("bld", 500, 600)))
    alpha.submit(hypothesis(2, 6))
    lite.work()
    assert organizer.board("blind")["rows"][0]["submission"] == best


def test_an_upload_that_covers_added_clips_stands_first_and_the_organizer_hears_what_teams_can_tell(lite):
    organizer, alpha = lite.challenge(KEY, KEY, preset="melbourne-2016"), lite.team("Alpha")
    alpha.submit(ANSWERS)
    lite.work()
    pushed = ok(organizer.push("both", KEY + "e,1,Private\n"))
    assert "keeps its public score tells it" in " ".join(pushed["warnings"])
    lite.work()
    assert "no blind score for 1 of the 1 entries" in warnings(organizer)

    whole = alpha.submit(ANSWERS.replace("a,0.9", "a,0") + "e,0.7\n")
    lite.work()

    assert [(row["submission"], row["score"]) for row in organizer.board("blind")["rows"]] == [(whole, 1)]
    assert warnings(organizer) == ""


def test_a_freeze_answers_what_would_make_its_ranking_wrong(lite):
    rules = {"task": "clips", "ranking": "2 * clips.log_loss"}
    organizer = lite.challenge(KEY, KEY.replace("a,1,Public", "a,1,Private"), rules=rules)
    organizer.close_challenge()
    standing = " ".join(ok(organizer.get(AT))["warnings"])

    frozen = " ".join(ok(organizer.post(f"{AT}/freeze"), 201)["warnings"])

    assert "has no entries" in frozen
    for warning in ("Write '-(2 * clips.log_loss)'", "1 clip in both splits: 'a'"):
        assert warning in frozen
        assert warning in standing


def test_a_freeze_names_each_listed_entry_and_each_baseline_that_lacks_recordings(lite):
    organizer = lite.challenge(lists="entries")
    number = lite.team("Alpha").submit(hypothesis())
    ok(organizer.send_file(f"{AT}/baselines", hypothesis(3, 3), name="Plain"))
    ok(organizer.push("blind", reference("bld", patients=7)))
    lite.work()

    of_entries, of_baselines = ok(organizer.get(f"{AT}/freeze"))["warnings"]

    assert f"'Alpha, No. {number}'" in of_entries and "'Plain'" in of_baselines


def test_a_formula_that_is_corrected_after_the_close_picks_default_entries_again_and_no_later_change_does(
    lite,
):
    organizer, alpha = lite.challenge(rules={"ranking": "-ovlp.sensitivity"}), lite.team("Alpha")
    best, worst = alpha.submit(hypothesis(6, 6)), alpha.submit(hypothesis(1, 1, channels=1))
    lite.work()
    organizer.close_challenge()
    assert organizer.board("blind")["rows"][0]["submission"] == worst

    for ranking in ("ovlp.sensitivity", "-channels"):
        organizer.change(rules={"ranking": ranking})
        lite.work()
        assert organizer.board("blind")["rows"][0]["submission"] == best


def test_the_page_freezes_only_once_the_warnings_that_now_hold_are_confirmed(lite):
    organizer = lite.challenge()
    lite.team("Alpha").submit(hypothesis())
    lite.work()
    organizer.close_challenge()
    browser, at = lite.browser(organizer), f"{AT}/organize/freeze"
    stale = fields_of(browser.get(at).text, at) | {"confirm": "True"}
    ok(organizer.push("blind", MORE_BLIND))
    lite.work()

    refused = browser.post(at, data=stale)

    assert (refused.status_code, ok(organizer.get(AT))["state"]) == (409, "closed")
    despite = refused.text.partition('name="despite" value="')[2].partition('"')[0]
    assert browser.post(at, data=fields_of(refused.text, at) | {"despite": despite}).status_code == 303
    assert ok(organizer.get(AT))["state"] == "frozen"


def test_only_the_edition_that_is_meant_is_frozen_or_published(portal):
    organizer = portal.challenge()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze", json={"edition": 1}), 201)
    assert organizer.post(f"{AT}/freeze", json={"edition": 1, "reason": "Again"}).status_code == 409
    browser, at = portal.browser(organizer), f"{AT}/organize/publish"
    left_open = fields_of(browser.get(f"{AT}/organize/freeze").text, at) | {"confirm": "True"}
    ok(organizer.post(f"{AT}/freeze", json={"reason": "A co-organizer's correction"}), 201)

    assert browser.post(at, data=left_open).status_code == 409
    assert organizer.post(f"{AT}/publish", json={"edition": 1}).status_code == 409

    assert ok(organizer.get(AT))["state"] == "frozen"
    assert ok(organizer.post(f"{AT}/publish", json={"edition": 2}))["published_at"]


@pytest.mark.parametrize("formula", ["ovlp.sensitivity / 0", "1e308*ovlp.f1", "0 * ovlp.f1"])
def test_a_formula_that_orders_nothing_is_not_saved(lite, formula):
    organizer = lite.challenge()
    for rules in ({"ranking": formula}, {"tie_break": [formula]}):
        assert "cannot rank by" in ok(organizer.patch(AT, json={"rules": rules}), 422)["detail"]
        assert (
            organizer.post("/challenges", json={"slug": "b", "title": "B", "rules": rules}).status_code == 422
        )


def test_a_huge_formula_that_an_earlier_release_saved_still_freezes(lite, tmp_path):
    organizer = lite.challenge()
    rules = ok(organizer.get(AT))["rules"] | {"ranking": "1e308*ovlp.f1"}
    lite.sql("UPDATE revisions SET rule_values = :rules", rules=json.dumps(rules))
    lite.site.derived = StampedCache()
    for name, found in (("Alpha", 5), ("Beta", 2)):
        lite.team(name).submit(hypothesis(found, found))
    lite.work()
    organizer.close_challenge()

    assert "too large" in warnings(organizer)
    assert [row["team"] for row in frozen_and_verified(organizer, tmp_path / "b.zip")["rows"]] == [
        "Alpha",
        "Beta",
    ]


def test_after_publishing_a_team_reads_its_final_rank_and_is_told_of_scores_that_have_moved(lite):
    organizer, alpha, beta = lite.challenge(), lite.team("Alpha"), lite.team("Beta")
    alpha.submit(hypothesis(6, 1)), beta.submit(hypothesis(1, 6))
    lite.work()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))
    assert (alpha.submission(1)["final_rank"], ok(alpha.get(f"{AT}/team"))["final_rank"]) == (None, None)
    ok(organizer.post(f"{AT}/publish"))
    browser, blind = lite.browser(alpha), f"{AT}/leaderboards/blind"
    linked = ["/submissions/1", f"{AT}/entries/2", blind, f"{blind}/comparison", f"{blind}/agreement"]

    assert [alpha.submission(1)[name] for name in ("team_rank", "final_rank")] == [1, 2]
    assert "<dt>Final rank</dt><dd>2" in browser.get("/submissions/1").text
    assert "final ranking</a> is <strong>2</strong>" in browser.get(f"{AT}/team").text
    assert not any("later revision" in browser.get(page).text for page in linked)

    ok(organizer.push("blind", reference("bld", 150, 250), note="Onsets were early."))
    lite.work()

    assert all("later revision" in browser.get(page).text for page in linked)
    frozen = alpha.submission(1)["frozen"]
    assert (frozen["score"], frozen["is_current"]) == (pytest.approx(neureka(1)), False)
    assert "Onsets were early." in browser.get(f"{AT}/team").text
