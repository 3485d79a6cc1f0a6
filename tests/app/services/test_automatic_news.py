from datetime import timedelta

import pytest

from app.services.challenges.schemas import RuleChanges
from app.services.news import changed_settings
from app.services.runs.schemas import DetectorLimits
from tests.support.people import AT, BLIND, PUBLIC, SLUG, hypothesis, ok, reference

KEY = "clip,label,usage\na,0,Public\nb,1,Public\nc,0,Private\nd,1,Private\ne,1,Private\n"


def reader(site):
    """Gives a function that says what a visitor finds posted since they last looked, as title and text."""
    visitor, seen = site.person(), []

    def fresh():
        posts = ok(visitor.get(f"{AT}/news"))["items"]
        unseen = posts[: len(posts) - len(seen)]
        seen[:] = posts
        return [(post["title"], post["text"]) for post in unseen]

    return fresh


def test_every_rule_and_limit_has_words():
    assert changed_settings._SCORING.keys() == RuleChanges.model_fields.keys() - {"task"}
    assert changed_settings._LIMITS.keys() == DetectorLimits.model_fields.keys()


def test_settings_are_news_once_there_is_a_reference(lite, clock):
    organizer, fresh = lite.organizer(), reader(lite)
    ok(organizer.post("/challenges", json={"slug": SLUG, "title": "Trial"}), 201)
    organizer.change(closes_at="2030-06-01T12:00Z", timezone="Europe/Zurich", daily_quota=5, terms="Be kind.")
    ok(organizer.push("public", PUBLIC))
    ok(organizer.push("blind", BLIND))
    organizer.change(description="Words", benchmark_quota=2, opens_at="2030-01-01T00:00Z")
    assert fresh() == []

    organizer.change(closes_at="2030-06-08T12:00Z", reason="For the audit alone")
    moved = (
        "The deadline is now 8 June 2030, 14:00 (Europe/Zurich). It was 1 June 2030, 14:00 (Europe/Zurich)."
    )
    assert fresh() == [("The deadline moved", moved)]

    changes = {"daily_quota": None, "max_channels": 4, "accepts": ["files", "code"], "terms": "Be fair."}
    limits = {"memory_mb": 2000, "gpus": 0}
    organizer.change(**changes, limits=limits, rules={"ranking": "ovlp.f1"}, reason="2*3*4 for pub0_r1")
    [(title, text)] = fresh()
    assert title == "The rules changed, and the data-use terms changed"
    assert text.splitlines()[:6] == [
        "- Ranking: OVLP F1 (before: Neureka score)",
        "- Uploads a day: no limit (before: 5)",
        "- Most channels in an entry: 4 (before: no limit)",
        "- Teams send: files or detectors (before: files)",
        "- A detector's memory, in MB: 2000 (before: 4000)",
        "",
    ]
    assert "note: 2*3*4 for pub0_r1" in lite.browser().get(f"{AT}/news").text

    organizer.close_challenge()
    organizer.change(closes_at="2030-07-01T00:00Z")
    organizer.close_challenge()
    closed = "The challenge is closed"
    assert [title for title, _ in fresh()] == [closed, "The challenge is open again", closed]

    clock.at += timedelta(minutes=1)
    lite.work()
    ok(organizer.post(f"{AT}/freeze", json={}))
    assert fresh() == []
    for _ in range(2):
        ok(organizer.post(f"{AT}/publish"))
    assert [title for title, _ in fresh()] == ["The final ranking is published, and the benchmark is open"]
    ok(organizer.post(f"{AT}/freeze", json={"reason": "A label was wrong."}))
    assert fresh() == []
    ok(organizer.post(f"{AT}/publish"))
    [(title, text)] = fresh()
    assert title == "The final ranking was corrected" and text.endswith("A label was wrong.")
    organizer.change(benchmark_quota=None)
    organizer.change(benchmark_quota=3)
    assert [title for title, _ in fresh()] == ["The benchmark is open", "The benchmark is closed"]


def test_public_references_and_added_recordings_are_news_and_blind_labels_are_not(lite):
    organizer, fresh = lite.challenge(sets={"ward": "blind", "home": "public"}), reader(lite)
    ok(organizer.push("ward", reference("ward")))
    lite.team("Alpha")
    ok(organizer.push("blind", reference("bld", stop=300), note="Secret"))
    ok(organizer.push("ward", reference("ward", stop=300), note="Secret"))
    ok(organizer.post(f"{AT}/references/blind/1/restore", json={"reason": "Secret"}))
    ok(organizer.push("train", reference("train"), note="Secret"))
    ok(organizer.delete(f"{AT}/references/ward"))
    ok(organizer.push("public", reference("pub", stop=300), dry_run="true"))
    assert fresh() == []

    ok(organizer.push("blind", reference("bld", patients=8), note="Secret"))
    [(title, text)] = fresh()
    assert title == "New recordings were added" and "2 recordings" in text and "Secret" not in text

    ok(organizer.push("public", reference("pub", stop=300), note="Two readers agreed."))
    ok(organizer.post(f"{AT}/references/public/1/restore", json={"reason": "They did not."}))
    ok(organizer.delete(f"{AT}/references/public", params={"reason": "Wrong file."}))
    ok(organizer.push("home", reference("home"), note="From wearables."))
    assert [(title, text.rpartition("note: ")[2]) for title, text in reversed(fresh())] == [
        ("The public reference was revised", "Two readers agreed."),
        ("The public reference is back to an earlier version", "They did not."),
        ("The public reference was removed", "Wrong file."),
        ("The data set home was added, and new recordings were added", "From wearables."),
    ]


@pytest.mark.parametrize("removes_first", [False, True])
@pytest.mark.parametrize("restores", [False, True])
def test_recordings_that_come_back_are_not_called_new(lite, removes_first, restores):
    organizer, fresh = lite.challenge(), reader(lite)
    early, meanwhile = lite.team("Early"), lite.team("Meanwhile")
    whole = early.submit(hypothesis())
    ok(organizer.push("public", reference("train")))
    partial = meanwhile.submit(hypothesis(public=0))
    if removes_first:
        ok(organizer.delete(f"{AT}/references/public"))
    lite.work()
    fresh()

    if restores:
        ok(organizer.post(f"{AT}/references/public/1/restore", json={"reason": "A slip"}))
    else:
        ok(organizer.push("public", PUBLIC))
    lite.work()

    [(title, text)] = fresh()
    assert "again has 6 recordings" in text and "gained" not in text and "added" not in title
    assert early.submission(whole)["notices"] == []
    assert any("gained or lengthened 6" in notice for notice in meanwhile.submission(partial)["notices"])


def test_one_post_counts_new_recordings_apart_from_those_that_are_back(lite):
    organizer, fresh = lite.challenge(), reader(lite)
    ok(organizer.push("blind", reference("bld", patients=4)))
    fresh()

    ok(organizer.push("blind", reference("bld", patients=9), note="Secret"))

    [(title, text)] = fresh()
    assert title == "Earlier recordings are back, and new recordings were added"
    assert "again has 2 recordings" in text and "gained 3 recordings" in text and "Secret" not in text


def test_news_of_a_key_tells_neither_of_blind_labels_nor_of_a_clips_split(lite):
    organizer, fresh = lite.challenge(KEY, KEY, rules={"task": "clips"}), reader(lite)

    def after(key, note="Secret"):
        assert ok(organizer.push("both", key, note=note))["changed"]
        return fresh()

    assert after(KEY.replace("e,1", "e,0")) == []
    blind_removed = after(KEY.replace("e,1,Private\n", ""))
    assert [title for title, _ in blind_removed] == ["Some clips were removed"]
    blind_back = after(KEY)
    assert [title for title, _ in blind_back] == ["Earlier clips are back"]
    assert "Secret" not in str(blind_back)
    blind_added = after(KEY + "g,1,Private\n")
    after(KEY)
    key = KEY + "f,1,Public\n"
    assert after(key) == blind_added
    assert [title for title, _ in blind_added] == ["New clips were added"] and "Secret" not in str(
        blind_added
    )

    assert after(KEY) == blind_removed
    assert after(key) == blind_back
    after(KEY)
    ok(organizer.delete(f"{AT}/references/public")), fresh()
    assert after(key)[0][0] == "The key is back in use, and earlier clips are back"

    with_blind_labels = after(key.replace("f,1", "f,0").replace("e,1", "e,0"), "Checked again.")
    assert after(key.replace("e,1", "e,0"), "Checked again.") == with_blind_labels
    [(title, text)] = with_blind_labels
    assert title == "The key was revised" and text.endswith("Checked again.")
