"""An organizer's slips with references, and how each is undone."""

import io
import zipfile

import openpyxl
import pytest

from tests.app.services.test_further_sets import frozen_and_verified
from tests.support.people import AT, BLIND, PUBLIC, SLUG, hypothesis, neureka, ok, reference

KEY = "clip,label,usage\na,1,Public\nb,0,Public\nc,1,Private\nd,0,Private\n"
ANSWERS = "clip,p\na,0.9\nb,0.1\nc,0.8\nd,0.3\n"


def without_references(portal, **settings):
    organizer = portal.organizer()
    ok(organizer.post("/challenges", json={"slug": SLUG, "title": "Trial", **settings}), 201)
    return organizer


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in ("recording start stop label", *text.splitlines()):
            sheet.append(row.split())
    book.save(file)
    return file.getvalue()


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for folder, text in members.items():
            archive.writestr(f"{folder}/labels.txt", text)
    return file.getvalue()


@pytest.mark.parametrize("is_closed", [False, True])
@pytest.mark.parametrize("removed", ["public", "blind"])
def test_swapped_references_are_mended_to_the_ranking_that_there_would_have_been(
    portal, tmp_path, removed, is_closed
):
    organizer, alpha = portal.challenge(public=BLIND, blind=PUBLIC), portal.team("Alpha")
    best_on_public, _, _ = (alpha.submit(hypothesis(*found)) for found in ((5, 2), (1, 6), (3, 3)))
    portal.work()
    if is_closed:
        organizer.close_challenge()
    assert "remove it" in ok(organizer.push("public", PUBLIC), 422)["detail"]

    ok(organizer.delete(f"{AT}/references/{removed}"), 204)
    portal.work()
    for split in sorted(("public", "blind"), key=removed.__eq__):
        ok(organizer.push(split, PUBLIC if split == "public" else BLIND), 201)
        portal.work()

    organizer.close_challenge()
    [row] = frozen_and_verified(organizer, tmp_path / "bundle.zip")["rows"]
    assert (row["submission"], row["score"]) == (best_on_public, pytest.approx(neureka(2)))


def test_a_removed_reference_stays_in_the_history_and_can_be_restored(portal):
    organizer, alpha = portal.challenge(), portal.team("Alpha")
    alpha.submit(hypothesis(3, 3))
    assert organizer.delete(f"{AT}/references/public", params={"version": 2}).status_code == 409
    for split in ("public", "blind"):
        ok(organizer.delete(f"{AT}/references/{split}", params={"reason": "Wrong file"}), 204)
    portal.work()

    assert organizer.delete(f"{AT}/references/public").status_code == 404
    assert (ok(alpha.get(AT))["state"], ok(alpha.get("/challenges"))["items"]) == ("draft", [])
    assert alpha.board()["rows"] == []
    assert [each["in_use"] for each in ok(organizer.get(f"{AT}/references"))["items"]] == [False, False]
    assert ok(organizer.get(f"{AT}/audit"))["items"][0]["action"] == "reference_removed"

    ok(organizer.post(f"{AT}/references/public/1/restore", json={"reason": "It was right"}))
    portal.work()
    assert alpha.board()["rows"][0]["score"] == pytest.approx(neureka(3))


def test_after_the_freeze_only_a_further_set_or_the_training_labels_can_be_removed(lite):
    organizer = lite.challenge(sets={"ward": "public"})
    for split in ("ward", "train"):
        ok(organizer.push(split, reference(split)))
    assert ok(organizer.get(f"{AT}/runtime"))["trains"]
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))

    answers = [organizer.delete(f"{AT}/references/{each}") for each in ("public", "blind", "ward", "train")]

    assert [answer.status_code for answer in answers] == [409, 409, 204, 204]
    assert ok(organizer.get(AT))["splits"] == ["public", "blind"]
    assert not ok(organizer.get(f"{AT}/runtime"))["trains"]
    assert ok(organizer.push("train", reference("train")))["version"] == 2
    assert ok(organizer.get(f"{AT}/runtime"))["trains"]


def test_one_key_fills_both_splits_in_one_revision(lite):
    organizer = without_references(lite, preset="melbourne-2016")
    pushed = ok(organizer.push("both", KEY), 201)
    assert [(part["split"], part["version"]) for part in pushed["parts"]] == [("public", 1), ("blind", 1)]
    assert lite.sql("SELECT count(*) FROM revisions") == [(2,)]
    assert not ok(organizer.push("both", KEY))["changed"]
    alpha = lite.team("Alpha")
    alpha.submit(ANSWERS)
    lite.work()

    moved = ok(
        organizer.push("both", KEY.replace("a,1,Public", "a,1,Private").replace("c,1,Private", "c,1,Public"))
    )
    assert not any("both splits" in warning for warning in moved["warnings"])
    assert lite.sql("SELECT count(*) FROM revisions") == [(3,)]
    lite.work()
    assert [change["why"] for change in alpha.submission(1)["changes"]] == ["The key changed."]


def test_a_key_for_both_splits_tells_teams_nothing_when_only_blind_labels_change(lite):
    organizer = without_references(lite, preset="melbourne-2016")
    ok(organizer.push("both", KEY))
    alpha = lite.team("Alpha")
    alpha.submit(ANSWERS)
    lite.work()

    def seen():
        return ok(alpha.get(AT)), alpha.submission(1), alpha.board()

    before = seen()
    ok(organizer.push("both", KEY.replace("c,1", "c,0").replace("d,0", "d,1"), note="Private note"))
    assert seen() == before
    lite.work()
    assert seen() == before


def test_a_key_without_usages_is_pointed_to_the_blind_split_and_can_be_moved_there(lite):
    organizer, key = without_references(lite, preset="infant-2022"), "ID,class\na,1\nb,2\nc,4\n"
    assert "as the blind split" in ok(organizer.push("both", key), 422)["detail"]
    ok(organizer.push("public", key))
    lite.team("Alpha").submit(key)
    assert "remove it first" in ok(organizer.push("blind", key), 422)["detail"]

    ok(organizer.delete(f"{AT}/references/public"))
    ok(organizer.push("blind", key))
    lite.work()

    organizer.close_challenge()
    assert ok(organizer.post(f"{AT}/freeze"))["warnings"] == []
    assert organizer.board("final")["rows"][0]["score"] == 1


def test_a_challenge_on_clips_takes_no_further_sets_and_can_lose_those_it_has(lite):
    organizer = without_references(lite, sets={"ward": "blind"})
    assert "no further data sets" in ok(organizer.patch(AT, json={"rules": {"task": "clips"}}), 422)["detail"]
    organizer.change(sets={"ward": None}, rules={"task": "clips"})
    assert organizer.patch(AT, json={"sets": {"ward": "blind"}}).status_code == 422

    # An earlier release allowed it.
    lite.sql("""UPDATE challenges SET sets = '{"ward": "blind"}'""")
    organizer.change(title="Renamed")
    lite.browser(organizer).send_form(f"{AT}/organize/sets/ward/remove")
    assert ok(organizer.get(AT))["sets"] == {}


@pytest.mark.parametrize(
    ("content", "filename", "doubt"),
    [
        (workbook(public=PUBLIC, blind=BLIND), "labels.xlsx", "the sheets 'public', 'blind'"),
        (workbook(first=PUBLIC, second=BLIND), "labels.xlsx", "the sheets 'first', 'second'"),
        (zipped(public=PUBLIC, blind=BLIND), "labels.zip", "'blind/labels.txt' belongs to the blind split"),
        (zipped(dev=PUBLIC, eval=BLIND), "labels.zip", "parts named 'dev', 'eval'"),
        (BLIND, "blind_labels.txt", "'blind_labels.txt' belongs to the blind split"),
        ("recording,start,stop,recording duration,Split\na,1,5,99,blind\n", "a.csv", "names splits"),
    ],
    ids=["sheets", "any sheets", "folders", "a data set's folders", "name", "column"],
)
def test_a_file_that_may_hold_another_split_is_shown_before_it_opens_the_challenge(
    lite, content, filename, doubt
):
    organizer = without_references(lite)

    asked = ok(organizer.push("public", content, filename=filename, ask_first="true"))

    assert asked["dry_run"]
    assert doubt in asked["doubts"][0]
    assert ok(organizer.get(AT))["state"] == "draft"
    stored = ok(organizer.push("public", content, filename=filename))
    assert not stored["dry_run"]
    assert doubt in stored["warnings"][0]


def test_an_ordinary_file_raises_no_doubt_unless_its_labels_go_out_at_once(lite):
    organizer = without_references(lite)
    assert not ok(organizer.push("public", workbook(labels=PUBLIC), filename="a.xlsx", ask_first="true"))[
        "dry_run"
    ]
    organizer.change(public_labels_released=True)
    assert "anyone can download" in ok(organizer.push("public", BLIND, ask_first="true"))["doubts"][0]


def test_an_offered_file_raises_a_doubt_as_a_reference_and_undoing_it_reads_as_an_undo(portal):
    organizer = portal.challenge()
    folder = portal.settings.data_dir / "downloads" / "trial" / "data"
    folder.mkdir(parents=True)
    (folder / "ours_1.txt").write_text(reference("trn"))
    ok(organizer.post(f"{AT}/folder/offer", json={}))

    def doubts(filename):
        return ok(organizer.push("public", reference("trn"), filename=filename, ask_first=True))["doubts"]

    [doubt] = doubts("ours_1.txt")
    assert "'data/ours_1.txt'" in doubt
    assert doubts("ours%1.txt") == []

    undone = ok(organizer.post(f"{AT}/references/public/1/restore", json={"reason": "A slip"}))
    assert undone["version"] == 3
    assert not any("This removes" in warning for warning in undone["warnings"])
