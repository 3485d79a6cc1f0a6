"""Files that hold labels which teams may not see, and offered files that have gone."""

import hashlib
import shutil

from tests.app.services.test_downloads import EEG, offer, offered, put
from tests.support.people import AT, BLIND, PUBLIC, SLUG, ok, reference

TRAINING = reference("trn")


def warned_of(organizer):
    return ok(organizer.get(f"{AT}/folder"))["first_held_out"]


def test_rest_asks_about_a_copy_of_a_reference_only_if_the_caller_opts_in(portal):
    organizer = portal.challenge()
    put(portal, {"test/labels.csv": BLIND.encode(), "train.csv": TRAINING.encode()})

    detail = ok(offer(organizer, ask_first=True), 422)["detail"]
    assert "1 file that may hold labels which you have not released: test/labels.csv." in detail
    assert (offered(organizer), warned_of(organizer)) == ({}, [])

    ok(offer(organizer, "train.csv", ask_first=True))
    ok(offer(organizer))
    assert warned_of(organizer) == ["test/labels.csv"]
    ok(organizer.post(f"{AT}/folder/withdraw", json={"path": "test"}))
    assert warned_of(organizer) == []


def test_annotations_of_held_out_recordings_are_recognised_by_name(portal):
    organizer = portal.challenge(sets={"other": "blind"})
    ok(organizer.push("other", reference("oth")), 201)
    endings = (".csv_bi", ".edf.seizures", ".lbl", ".tse", ".tse_bi", "_events.tsv")
    labels = ["BLD1_R1.TSE", *(f"a/bld0_r1{ending}" for ending in endings), "oth0_r1.tse", "pub0_r1.csv"]
    harmless = [f"a/bld0_r1{ending}" for ending in (".edf", "_eeg.json", "_events.json", "_channels.tsv")]
    put(portal, dict.fromkeys([*labels, *harmless, "trn0_r1.tse", "x" * 210 + ".tse"], b"# version = csv_v1"))
    put(portal, {"pub1_r1.csv": b"Fp1,Fp2\n1,2\n"})
    ok(offer(organizer))

    assert warned_of(organizer) == labels


def test_the_standing_warning_follows_the_references_and_their_release(portal):
    organizer = portal.challenge()
    put(portal, {"public.txt": PUBLIC.encode(), "train.txt": TRAINING.encode()})
    ok(offer(organizer))
    assert warned_of(organizer) == ["public.txt"]

    ok(organizer.push("public", TRAINING), 201)
    assert warned_of(organizer) == ["train.txt"]
    # The wrong file is replaced by a corrected one, of whose labels the first version holds most.
    ok(organizer.push("public", reference("pub", start=101)), 201)
    assert warned_of(organizer) == ["public.txt"]
    organizer.change(public_labels_released=True)
    assert warned_of(organizer) == []


def test_a_key_of_clips_is_recognised(portal):
    key = "clip,label\n" + "".join(f"C{number},{number % 2}\n" for number in range(12))
    organizer = portal.organizer()
    ok(organizer.post("/challenges", json={"slug": SLUG, "title": "Clips", "rules": {"task": "clips"}}), 201)
    ok(organizer.push("blind", key), 201)
    put(portal, {"key.csv": key.encode(), "C1.csv": b"1,2\n", "C2.tse": b""})
    ok(offer(organizer))

    assert warned_of(organizer) == ["C2.tse", "key.csv"]


def test_only_files_of_the_size_of_a_reference_are_hashed(portal, monkeypatch):
    organizer = portal.challenge()
    put(portal, {"same-size": TRAINING.encode(), **{f"{size}.tsv": b"x" * size for size in range(50)}})
    hashed = []
    digest = hashlib.file_digest
    monkeypatch.setattr(hashlib, "file_digest", lambda file, how: hashed.append(file) or digest(file, how))

    ok(offer(organizer, ask_first=True))

    assert len(hashed) == 1


def test_both_questions_are_put_until_both_are_answered(portal):
    organizer = portal.challenge(accepts=["code"])
    put(portal, {"a.edf": EEG, "labels.txt": BLIND.encode()})

    for answer in ({}, {"gives_out_eeg": True}, {"gives_out_labels": True}):
        problems = ok(offer(organizer, ask_first=True, **answer), 422)["problems"]
        assert [each["field"] for each in problems] == ["gives_out_labels", "gives_out_eeg"]
    ok(offer(organizer, ask_first=True, gives_out_eeg=True, gives_out_labels=True))

    assert list(offered(organizer)) == ["a.edf", "labels.txt"]
    assert ok(organizer.get(f"{AT}/audit"))["items"][0]["details"]["warned_of_labels"]


def test_giving_teams_the_data_is_not_done_while_the_folder_is_gone(portal):
    organizer = portal.challenge()
    folder = put(portal, {"train/a.edf": EEG})
    ok(offer(organizer))
    done = 'Give teams the data</strong><span class="unseen"> (done)'
    browser = portal.browser(organizer)
    assert done in browser.get(f"{AT}/organize").text

    shutil.rmtree(folder)

    page = browser.get(f"{AT}/organize").text
    assert done not in page
    assert "Files that you offered are missing" in page
