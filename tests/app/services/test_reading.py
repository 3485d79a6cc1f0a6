"""Reading options reach the readers by every route, and stay with the file."""

import io
import json
from functools import cache

import numpy as np
import pytest

from scoring.bundle.verify import verify
from scoring.events.model.annotations import NO_SEIZURES
from szboard.client import Client
from tests.scoring.events.reading.files import edf, zipped
from tests.support.people import AT, BLIND, PUBLIC, SLUG, hypothesis, neureka, ok, reference

SEIZURES = "recording,start,stop\n" + "".join(f"bld{n}_r1,100,200\n" for n in range(6))
LISTED = "recording,split,duration\npub0_r1,public,3600\n" + "".join(
    f"bld{n}_r1,blind,3600\n" for n in range(7)
)


# A zip holds the time it was made, so one is kept to be sent again.
@cache
def series(step):
    """A probability a step for every recording, high from 100 to 200 s."""
    at, file = np.arange(0, 3600, step), io.BytesIO()
    np.save(file, np.where((at >= 100) & (at < 200), 0.9, 0.1))
    return zipped({f"{split}{n}_r1.npy": file.getvalue() for split in ("pub", "bld") for n in range(6)})


def push_with_list(organizer, listed):
    files = {"file": ("seizures.csv", SEIZURES), "recordings": ("recordings.csv", listed)}
    return organizer.post(f"{AT}/references", files=files, data={"split": "blind"})


def test_options_are_stored_with_each_file_so_that_the_bundle_verifies(lite, tmp_path):
    organizer, raw, wordy = lite.challenge(), lite.team("Raw"), lite.team("Wordy")
    assert ok(push_with_list(organizer, LISTED), 201)["contents"]["recordings"] == 7
    assert "--step" in raw.upload(series(2)).text
    first = raw.submit(series(2), step=2)
    rows = "".join(f"{name}0_r1 100 200 ictal\n{name}0_r1 900 950 chewing\n" for name in ("pub", "bld"))
    second = wordy.submit(rows, labels=["ictal=seizure", "*=background"])
    lite.work()

    assert raw.submission(first)["score"] == pytest.approx(neureka(6))
    assert wordy.submission(second)["score"] == pytest.approx(neureka(1))
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))
    (bundle := tmp_path / "bundle.zip").write_bytes(organizer.get(f"{AT}/bundle").content)
    assert verify(bundle).differences == []


def test_the_same_bytes_read_another_way_are_another_submission(lite):
    lite.challenge()
    member = lite.team("Alpha")
    first = member.submit(series(2), step=2)
    assert member.submit(series(2), step=2) == first
    assert member.submit(series(2), step=1) != first
    assert member.upload(series(2)).status_code == 422


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"step": 0}, "step"),
        ({"labels": "ictal"}, "labels"),
        ({"labels": "{ictal"}, "labels"),
        ({"labels": "*=onset"}, "labels"),
        ({"labels": json.dumps({"ictal": "fit"})}, "labels"),
        ({"recordings": "list.csv"}, "recordings"),
    ],
)
def test_a_bad_option_is_named(lite, fields, field):
    answer = lite.challenge().push("public", PUBLIC, **fields)
    assert ok(answer, 422)["problems"][0]["field"].startswith(field)


def test_the_client_takes_durations_from_edfs_and_one_annotator_of_several(lite, tmp_path):
    organizer = lite.challenge()
    (folder := tmp_path / "eeg").mkdir()
    for name in ("new1_r1", "new2_r1"):
        (folder / f"{name}.edf").write_bytes(edf(600))
    (table := tmp_path / "seizures.csv").write_text(
        "recording,start,stop,annotator\nnew1_r1,10,20,A\nnew1_r1,10,20,B\nnew1_r1,50,60,B\n"
    )
    with Client(lite.address, organizer.token) as client:
        pushed = client.push_reference(SLUG, "blind", table, recordings=folder, annotator="B")
    assert [pushed["contents"][name] for name in ("recordings", "seizures", "duration")] == [2, 2, 1200]


def test_a_mapping_may_not_change_what_earlier_uploads_meant(lite):
    organizer, member = lite.challenge(), lite.team("Alpha")
    organizer.change(labels={"fnsz": "background"})
    organizer.change(labels={})
    member.submit("pub0_r1 100 200 fnsz\n")

    assert "'fnsz'" in ok(organizer.patch(AT, json={"labels": {"fnsz": "background"}}), 409)["detail"]
    organizer.change(labels={"ictal": "seizure", "*": "background"})
    widened = {"labels": {"ictal": "seizure", "*": "background", "spike": "seizure"}}
    assert organizer.patch(AT, json=widened).status_code == 409


def test_a_removed_recording_is_called_removed_and_all_problems_come_in_one_round(lite):
    organizer, member = lite.challenge(), lite.team("Alpha")
    ok(organizer.push("public", reference("pub", patients=5)))
    problems = ok(member.upload(hypothesis() + "pub0_r1 soon 5\n"), 422)["problems"]
    assert [problem["line"] for problem in problems] == [6, 13]
    assert "was removed" in problems[0]["message"]


def test_a_reference_without_seizures_is_pointed_out_to_all_who_see_its_scores(lite):
    organizer, member = lite.challenge(), lite.team("Alpha")
    number = member.submit(hypothesis())
    assert NO_SEIZURES in ok(organizer.push("blind", BLIND.replace("seiz", "bckg")))["warnings"]
    lite.work()
    assert organizer.board("blind")["notices"] == [NO_SEIZURES]
    assert f"Blind split: {NO_SEIZURES}" in ok(organizer.get(AT))["warnings"]
    assert f"Blind split: {NO_SEIZURES}" in organizer.submission(number)["notices"]
    assert member.submission(number)["notices"] == member.board()["notices"] == []

    ok(organizer.push("public", PUBLIC.replace("seiz", "bckg")))
    lite.work()
    assert member.submission(number)["notices"] == [f"Public split: {NO_SEIZURES}"]
    assert NO_SEIZURES in lite.browser().get(f"{AT}/leaderboards/public").text
