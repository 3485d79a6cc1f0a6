import io
import subprocess
import sys
import zipfile
from datetime import timedelta

import pytest
from sqlalchemy.exc import IntegrityError

from scoring.core.presets import PRESETS, preset_rules
from scoring.core.rules import Rules
from tests.support.forms import fields_of
from tests.support.people import AT, PUBLIC, SLUG, hypothesis, ok
from tests.support.stack import szboard


def test_it_opens_once_it_has_a_reference_and_its_time_has_come(portal, clock):
    organizer, visitor = portal.organizer(), portal.person()
    made = organizer.post(
        "/challenges", json={"slug": SLUG, "title": "Trial", "opens_at": "2030-05-01T15:00:00+02:00"}
    )
    team = portal.team("Alpha")
    assert (ok(made, 201)["state"], ok(visitor.get("/challenges"))["total"]) == ("draft", 0)
    ok(team.upload(hypothesis(blind=0)), 409)

    ok(organizer.push("public", PUBLIC))
    assert ok(visitor.get("/challenges"))["items"][0]["state"] == "upcoming"
    assert "13:00 UTC" in ok(team.upload(hypothesis(blind=0)), 409)["detail"]

    clock.at += timedelta(hours=1)
    ok(team.upload(hypothesis(blind=0)), 202)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"closes_at": "2030-01-01T12:00:00"}, "offset"),
        ({"opens_at": "2030-01-02T00:00:00Z", "closes_at": "2030-01-01T00:00:00Z"}, "after the opening"),
        ({"timezone": "Mars/Olympus"}, "time zone"),
        ({"rules": {"ranking": "taes.luck"}}, "cannot rank by"),
        ({"rules": {"epoch_length": 0}}, "epoch_length"),
        ({"daily_qouta": 3}, "daily_qouta"),
        ({"rules": {"ranking": "2 * ovlp.sensitivty"}}, "character 5, there is no term"),
        ({"rules": {"tie_break": ["taes.luck"]}}, "taes.luck"),
        ({"preset": "icassp-2023"}, "when a challenge is made"),
        ({"lists": "people"}, "lists"),
        ({"sets": {"blind": "public"}}, "another name"),
        ({"sets": {"../ward": "public"}}, "small letters"),
        ({"sets": {"ward": "secret"}}, "sets.ward"),
        ({"sets": {f"ward{n}": "blind" for n in range(21)}}, "at most 20"),
        ({"title": None}, "title"),
        ({"blind_labels_released": True}, "published"),
    ],
)
def test_a_bad_setting_is_refused_by_name(lite, settings, cause):
    organizer = lite.challenge()
    before = ok(organizer.get(AT))

    assert cause in ok(organizer.patch(AT, json=settings), 422)["detail"]
    assert ok(organizer.get(AT)) == before


def test_a_local_time_is_read_in_the_zone_given_beside_it(lite):
    organizer = lite.challenge(daily_quota=3)

    changed = organizer.change(closes_at="2030-07-01T23:59:00", timezone="America/New_York")

    assert (changed["closes_at"], changed["daily_quota"]) == ("2030-07-02T03:59:00Z", 3)
    assert ok(organizer.get(AT))["closes_at"] == "2030-07-02T03:59:00Z"


def test_further_sets_are_added_and_removed_one_at_a_time(lite):
    organizer = lite.challenge(sets={"siena": "public"}, lists="entries", fills_final_entries=True)

    assert organizer.change(sets={"ward": "blind"})["sets"] == {"siena": "public", "ward": "blind"}
    changed = organizer.change(sets={"siena": None})
    assert changed["sets"] == {"ward": "blind"}
    assert (changed["lists"], changed["fills_final_entries"]) == ("entries", True)


def test_a_set_with_a_reference_can_be_removed_but_not_seen_otherwise(lite):
    organizer = lite.challenge(sets={"ward": "blind"})
    ok(organizer.push("ward", PUBLIC))

    ok(organizer.patch(AT, json={"sets": {"ward": "public"}}), 409)
    assert organizer.change(sets={"ward": None})["splits"] == ["public", "blind"]


def test_each_preset_makes_the_same_challenge_over_rest_and_in_the_browser(lite):
    organizer = lite.organizer()
    browser = lite.browser(organizer)
    for name, preset in PRESETS.items():
        makes_the_same(organizer, browser, name, preset)


def makes_the_same(organizer, browser, name, preset):
    at = f"/challenges/{name}"
    fields = fields_of(browser.get("/new-challenge", params={"preset": name}).text, "/new-challenge")

    made = ok(organizer.post("/challenges", json={"slug": f"{name}-rest", "title": "Same", "preset": name}))
    assert browser.post("/new-challenge", data=fields | {"slug": name, "title": "Same"}).status_code == 303

    for challenge in (made, ok(organizer.get(at))):
        assert (challenge["preset"], Rules(**challenge["rules"])) == (name, preset_rules(name))
        for setting, value in preset.site_settings.items():
            assert challenge[setting] == (challenge["limits"] | value if setting == "limits" else value)
    overview = browser.get(at).text
    assert preset.title in overview and ("costs 2.5 points" in overview) == (name == "neureka-2020")


def test_what_is_sent_wins_over_the_preset_and_its_file_can_be_applied_again(lite):
    organizer = lite.organizer()
    sent = {"preset": "szcore-2025", "lists": "teams", "limits": {"gpus": 0}, "rules": {"tie_break": []}}

    made = ok(organizer.post("/challenges", json={"slug": SLUG, "title": "Ours", **sent}))

    assert (made["lists"], made["max_final_entries"]) == ("teams", 3)
    assert (made["limits"]["gpus"], made["limits"]["cores"]) == (0, 10)
    assert (made["rules"]["ranking"], made["rules"]["tie_break"]) == ("szcore_event.mean_f1", [])
    assert organizer.change(**sent) == made
    refused = organizer.post("/challenges", json={"slug": "x", "title": "X", "preset": "szcore"})
    assert "szcore-2025" in ok(refused, 422)["detail"]


def test_the_settings_page_takes_a_formula_and_never_guesses_between_it_and_a_name(lite):
    organizer, page = lite.challenge(limits={"cores": 2}), f"{AT}/organize/settings"
    browser = lite.browser(organizer)

    def save(**typed):
        return browser.post(page, data=fields_of(browser.get(page).text, page) | typed)

    assert "Otherwise clear this field" in save(formula="2 * ovlp.f1").text
    assert "at character 5" in save(ranking="formula", formula="2 * ovlp.f2").text
    save(ranking="formula", formula="2 * ovlp.f1", tie_break="taes.f1, -channels", cores="")
    save(daily_quota="3")

    saved = ok(organizer.get(AT))
    assert (saved["rules"]["ranking"], saved["rules"]["tie_break"]) == (
        "2 * ovlp.f1",
        ["taes.f1", "-channels"],
    )
    assert (saved["limits"]["cores"], saved["daily_quota"]) == (None, 3)


def test_a_slug_is_taken_once(portal):
    ok(portal.challenge().post("/challenges", json={"slug": SLUG, "title": "Again"}), 409)


def test_co_organizers_come_and_go_but_one_remains(lite):
    organizer, helper = lite.challenge(), lite.user()
    ok(helper.get(f"{AT}/leaderboards/blind"), 403)

    number = ok(organizer.post(f"{AT}/organizers", json={"email": helper.email}), 201)["id"]
    ok(helper.delete(f"{AT}/organizers/{ok(organizer.get('/users/me'))['id']}"), 204)

    ok(helper.get(f"{AT}/leaderboards/blind"))
    ok(organizer.get(f"{AT}/leaderboards/blind"), 403)
    ok(helper.delete(f"{AT}/organizers/{number}"), 409)


def test_the_audit_says_who_did_what_and_why_and_cannot_be_rewritten(portal):
    organizer = portal.challenge()
    organizer.change(daily_quota=2, reason="Too many uploads")

    latest, *earlier = ok(organizer.get(f"{AT}/audit"))["items"]

    assert (latest["email"], latest["reason"]) == (organizer.email, "Too many uploads")
    assert latest["details"] == {"daily_quota": {"from": None, "to": 2}}
    assert [event["action"] for event in earlier] == ["reference_uploaded"] * 2 + ["challenge_created"]
    for statement in ("UPDATE audit_events SET reason = ''", "DELETE FROM audit_events"):
        with pytest.raises(IntegrityError, match="only added to"):
            portal.sql(statement)


def test_the_description_is_markdown_and_never_script(lite):
    lite.challenge(description="# Data\n\n**bold** <script>alert(1)</script> [x](javascript:alert(1))")

    page = lite.browser().get(AT).text

    assert '<h2 id="about-data">Data<a class="anchor" href="#about-data"' in page
    assert "<strong>bold</strong> &lt;script&gt;" in page
    assert 'href="javascript' not in page


def test_the_starter_kit_works_as_its_readme_says(lite, tmp_path):
    lite.challenge()
    team = lite.team("Alpha")
    zipfile.ZipFile(io.BytesIO(team.get(f"{AT}/starter-kit").content)).extractall(tmp_path)
    kit = tmp_path / SLUG

    szboard("check", "example.csv", "--recordings", "recordings.csv", cwd=kit)
    ok(team.upload((kit / "example.csv").read_bytes()), 202)
    script = subprocess.run(
        [sys.executable, "submit.py"], cwd=kit, env={"SZBOARD_TOKEN": team.token}, capture_output=True
    )

    assert script.stdout.decode().endswith("/submissions/2\n"), script.stderr
    assert team.submission(2)["receipt"]["splits"]["blind"]["detections"] == 6
