import pytest

from app.services.jobs import queue
from app.services.operations.startup import prepare
from app.services.scores import batches
from app.services.scores.batches import run_next
from tests.support.people import AT, BLIND, PUBLIC, hypothesis, neureka, ok, reference

LATE = reference("pub", 1000, 1100)


def played(portal):
    """Alpha is right under the first reference, and Beta under `LATE`."""
    organizer, alpha, beta = portal.challenge(), portal.team("Alpha"), portal.team("Beta")
    alpha.submit(hypothesis()), beta.submit(hypothesis(start=1000, stop=1100))
    portal.work()
    return organizer, alpha


def test_the_same_content_in_another_form_changes_nothing(lite):
    organizer, _ = played(lite)
    shuffled = "\r\n".join(reversed(PUBLIC.splitlines())).replace("pub", "PUB")

    push = ok(organizer.push("public", shuffled), 201)

    assert (push["changed"], push["version"]) == (False, 1)
    assert ok(organizer.get(f"{AT}/queue"))["queued"] == 0


def test_a_dry_run_tells_what_would_change_and_stores_nothing(portal):
    organizer, _ = played(portal)
    revised = (
        LATE.replace("pub5", "pub9")
        .replace("pub0_r1 1000", "pub0_r1 150")
        .replace("pub0_r1 0 1000", "pub0_r1 0 150")
    )
    stored = portal.sql("SELECT count(*) FROM blobs")

    push = ok(organizer.push("public", revised, dry_run=True), 201)

    changes = push["changes"]
    assert [changes[f"recordings_{kind}"] for kind in ("added", "removed", "changed")] == [1, 1, 5]
    assert [changes[f"seizures_{kind}"] for kind in ("added", "removed", "moved")] == [5, 5, 1]
    # Of 18,000 s in both versions: 50 s seizure in both, 450 s in the old alone, 1,300 s in the new alone.
    assert changes["kappa"] == pytest.approx(2 * (50 * 16200 - 450 * 1300) / (1350 * 17500 + 500 * 16650))
    assert [(move["team"], move["rank_before"], move["rank_after"]) for move in push["ranks"]] == [
        ("Beta", 2, 1),
        ("Alpha", 1, 2),
    ]
    assert portal.sql("SELECT count(*) FROM blobs") == stored
    ok(organizer.push("public", revised), 201)
    portal.work()
    assert [row["score"] for row in organizer.board()["rows"]] == [
        move["score_after"] for move in push["ranks"]
    ]


def test_a_recording_in_both_splits_is_refused_and_a_patient_is_warned_of(lite):
    organizer = lite.challenge()

    assert "bld0_r1" in ok(organizer.push("public", PUBLIC + BLIND), 422)["detail"]
    assert "bld0" in ok(organizer.push("public", PUBLIC + "bld0_r2 0 60 bckg\n"), 201)["warnings"][0]


def test_the_board_switches_at_once_and_new_uploads_go_first(portal, monkeypatch):
    organizer, alpha = played(portal)
    monkeypatch.setattr("app.services.jobs.queue.BATCH", 1)
    ok(organizer.push("public", LATE, note="Onsets were 900 s early."), 201)
    fresh = portal.team("Gamma").submit(hypothesis(3))

    run_next(portal.site)
    assert organizer.submission(fresh)["public"]["neureka"]["score"] == pytest.approx(neureka(3))
    seen = []
    for _ in range(3):
        progress, board = ok(alpha.get(AT))["rescoring"], alpha.board()
        seen.append((progress and progress["done"], board["reference_version"], board["rows"][0]["team"]))
        run_next(portal.site)

    assert list(dict.fromkeys(seen)) == [(1, 1, "Alpha"), (2, 1, "Alpha"), (None, 2, "Beta")]
    assert portal.sql("SELECT count(*) FROM submissions") == [(3,)]
    [change] = alpha.submission(1)["changes"]
    assert (change["before"], change["after"]) == (92.5, -67.5)
    assert "Onsets were 900 s early." in change["why"]


def test_two_revisions_in_quick_succession_end_on_the_second(portal, monkeypatch):
    organizer, alpha = played(portal)
    monkeypatch.setattr("app.services.jobs.queue.BATCH", 1)
    ok(organizer.push("public", LATE, note="First."))
    run_next(portal.site)
    ok(organizer.push("public", reference("pub", 100, 300), note="Second."))

    portal.work()

    board, [change] = alpha.board(), alpha.submission(1)["changes"]
    assert (board["reference_version"], board["rows"][0]["score"]) == (3, 42.5)
    assert "First." in change["why"] and "Second." in change["why"]


def test_old_uploads_survive_removed_and_shortened_recordings_with_a_notice(lite):
    organizer, alpha = played(lite)
    ok(organizer.push("public", reference("pub", patients=3) + "pub3_r1 0 150 bckg\npub4_r1 0 50 bckg\n"))

    lite.work()

    submission = alpha.submission(1)
    assert (submission["status"], submission["public"]["metrics"]["ovlp"]["fp"]) == ("scored", 1)
    assert [(notice.split()[0], notice[-9:-2]) for notice in submission["notices"]] == [
        ("Dropped", "pub4_r1"),
        ("Clipped", "pub3_r1"),
        ("Dropped", "pub5_r1"),
    ]


def test_restoring_a_version_reuses_its_scores(lite):
    organizer, alpha = played(lite)
    ok(organizer.push("public", LATE))
    lite.work()
    scores = lite.sql("SELECT count(*) FROM scores")

    assert (
        ok(organizer.post(f"{AT}/references/public/1/restore", json={"reason": "Wrong file"}))["version"] == 3
    )
    lite.work()

    assert alpha.ranks() == [(1, "Alpha"), (2, "Beta")]
    assert lite.sql("SELECT count(*) FROM scores") == scores
    assert organizer.get(f"{AT}/references/public/3/file").text == PUBLIC


def test_a_team_reads_each_change_as_a_sentence_and_each_note_as_the_organizers(lite):
    organizer, alpha = played(lite)
    ok(organizer.push("public", LATE, note="Later onsets."))
    lite.work()
    ok(organizer.delete(f"{AT}/references/public", params={"reason": "wrong file"}))
    ok(organizer.post(f"{AT}/references/public/1/restore", json={"reason": "undo my slip"}))
    lite.work()

    assert [change["why"] for change in alpha.submission(1)["changes"]] == [
        'The public reference changed to version 2. The organizers\' note: "Later onsets."',
        'The public reference was removed. The organizers\' note: "wrong file". '
        "The public reference changed to version 3, which restores version 1. "
        'The organizers\' note: "undo my slip".',
    ]


def test_the_remove_form_points_to_restore_once_there_is_an_earlier_version(lite):
    organizer = lite.challenge()
    browser, path = lite.browser(organizer), f"{AT}/organize/references"
    assert "The public split then has no reference and no scores" in browser.get(path).text
    assert "To undo a wrong upload" not in browser.get(path).text

    ok(organizer.push("public", LATE))

    assert browser.get(path).text.count("To undo a wrong upload") == 1


def test_a_push_of_too_few_patients_for_intervals_says_so_once(lite):
    organizer = lite.challenge(daily_quota=5, sets={"ward": "public"})

    def told(split, patients):
        warnings = ok(organizer.push(split, reference(split, patients=patients)))["warnings"]
        return [warning.partition(".")[0] for warning in warnings if "intervals" in warning]

    assert told("public", 5) == told("ward", 2) == told("train", 2) == []
    assert told("public", 2) == ["The public split has only 2 patients"]
    assert told("blind", 4) == ["The blind split has only 4 patients"]
    assert "intervals" not in str(ok(organizer.get(AT))["warnings"])


def test_a_change_of_rules_rescores(lite):
    organizer, alpha = played(lite)

    organizer.change(rules={"channel_weight": 20}, reason="Wearables matter.")
    assert alpha.board()["rules"]["channel_weight"] == 7.5
    lite.work()

    assert alpha.board()["rows"][0]["score"] == 80
    why = alpha.submission(1)["changes"][0]["why"]
    assert why.endswith('channel_weight from 7.5 to 20.0. The organizers\' note: "Wearables matter."')


def test_a_new_scorer_version_rescores(lite, monkeypatch):
    _, alpha = played(lite)
    for module in ("scoring.core.rules", "app.services.revisions.rescoring", "app.services.scores.scorer"):
        monkeypatch.setattr(f"{module}.SCORER_VERSION", "next")

    prepare(lite.site)
    lite.work()

    assert alpha.submission(1)["public"]["signature"].startswith("szboard:next|")


def test_an_extra_label_is_accepted_once_a_setting_maps_it(lite):
    organizer, labelled = lite.challenge(), PUBLIC.replace("seiz", "ictal-x")
    assert "ictal-x" in ok(organizer.push("public", labelled), 422)["detail"]

    organizer.change(labels={"ictal-x": "seizure"})

    assert not ok(organizer.push("public", labelled), 201)["changed"]


def test_a_stream_of_new_uploads_does_not_hold_the_switch(portal):
    organizer, alpha = played(portal)
    ok(organizer.push("public", LATE))
    with portal.site.database.writing() as session:
        rescoring = queue.claim(session, portal.settings, batches.SCORING)
    waiting = alpha.submit(hypothesis(3, start=1000, stop=1100))

    batches._record(portal.site, rescoring, batches._compute(portal.site, rescoring))

    assert (alpha.board()["reference_version"], alpha.submission(waiting)["status"]) == (2, "queued")
    portal.work()
    assert alpha.submission(waiting)["score"] == neureka(3)


def test_an_old_content_spelt_anew_can_be_frozen_with_entries_from_before_and_after(lite):
    organizer, _ = played(lite)
    for labels in (reference("bld", 90), BLIND.replace("bld", "BLD")):
        ok(organizer.push("blind", labels))
        lite.work()
    lite.team("Gamma").submit(hypothesis(2, 2))
    lite.work()
    organizer.close_challenge()

    ok(organizer.post(f"{AT}/freeze"), 201)


def test_teams_cannot_tell_that_the_blind_labels_changed(lite):
    organizer, alpha = played(lite)
    before = alpha.submission(1), ok(alpha.get(AT))

    ok(organizer.push("blind", reference("bld", 90)))

    assert (alpha.submission(1), ok(alpha.get(AT))) == before
    assert organizer.submission(1)["rescoring"]


def test_a_label_keeps_its_meaning_once_uploads_were_read_with_it(portal):
    organizer, _ = played(portal)
    organizer.change(labels={"artf": "seizure"})

    ok(organizer.patch(AT, json={"labels": {"artf": "background"}}), 409)
    assert len(organizer.change(labels={"artf": "seizure", "eyem": "background"})["labels"]) == 2
