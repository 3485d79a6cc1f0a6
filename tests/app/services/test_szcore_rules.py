"""SzCORE's tolerances as a challenge's rules, from the settings to the bundle."""

from scoring.bundle.verify import verify
from tests.support.forms import fields_of
from tests.support.people import AT, hypothesis, ok

SETTINGS = f"{AT}/organize/settings"
# Seizures start at 100 s.
TEN_SECONDS_EARLY = hypothesis(start=80, stop=90)


def test_a_changed_tolerance_scores_the_board_again_and_its_bundle_verifies(lite, tmp_path):
    organizer = lite.challenge(rules={"ranking": "szcore_event.sensitivity"})
    team = lite.team("Alpha")
    team.submit(TEN_SECONDS_EARLY)
    lite.work()
    assert team.board()["rows"][0]["score"] == 1

    organizer.change(rules={"szcore_before": 10})
    lite.work()
    assert team.board()["rows"][0]["score"] == 0

    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))
    (tmp_path / "bundle.zip").write_bytes(organizer.get(f"{AT}/bundle").content)
    verdict = verify(tmp_path / "bundle.zip")
    assert verdict.manifest["rules"]["szcore_before"] == 10
    assert not verdict.differences


def test_the_form_shows_and_changes_them_and_rest_names_only_those_that_are_changed(lite):
    organizer = lite.challenge()
    browser = lite.browser(organizer)
    form = fields_of(browser.get(SETTINGS).text, SETTINGS)
    assert [form[f"szcore_{name}"] for name in ("before", "after", "gap", "longest")] == [
        "30",
        "60",
        "90",
        "300",
    ]

    assert browser.post(SETTINGS, data=form | {"szcore_gap": "0", "szcore_after": "2.5"}).status_code == 303
    lite.work()

    for rules in (ok(organizer.get(AT))["rules"], organizer.board()["rules"]):
        changed = {name: value for name, value in rules.items() if name.startswith("szcore")}
        assert changed == {"szcore_after": 2.5, "szcore_gap": 0}
    assert "szcore_gap" not in organizer.change(rules={"szcore_gap": 90})["rules"]
    refused = organizer.patch(AT, json={"rules": {"szcore_longest": 1.5}})
    assert (refused.status_code, "multiple of 1 s" in refused.text) == (422, True)


def test_the_overview_tells_the_changed_times(lite):
    lite.challenge(rules={"ranking": "szcore_event.f1", "szcore_before": 10, "szcore_gap": 5})

    page = lite.browser().get(AT).text

    assert "up to 10 s before or 60 s after it" in page
    assert "joins events under 5 s apart" in page
