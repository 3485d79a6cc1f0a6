"""A challenge on clips gets all that one on events has."""

import csv
import io
import zipfile

import pytest
from sklearn.metrics import roc_auc_score

from scoring.clips.simulation import cohort, forecast, forecast_file, key_file
from tests.app.services.test_further_sets import frozen_and_verified
from tests.support.people import AT, ok

CLIPS = cohort(patients=6, clips=240)
KEY = key_file(CLIPS, with_patients=True)


def auc(skill, usage, relabelled=0):
    truth = [is_one ^ (at < relabelled) for at, is_one in enumerate(CLIPS.is_preictal.tolist())]
    pairs = zip(truth, forecast(CLIPS, skill).round(6), CLIPS.usage, strict=True)
    return pytest.approx(roc_auc_score(*zip(*(pair[:2] for pair in pairs if pair[2] == usage), strict=True)))


def test_from_a_key_through_its_revision_to_a_bundle(portal, tmp_path):
    organizer = portal.challenge(KEY, KEY, preset="melbourne-2016", daily_quota=1)
    alpha, beta, copier = (portal.team(name) for name in ("Alpha", "Beta", "Copier"))
    kit = zipfile.ZipFile(io.BytesIO(alpha.get(f"{AT}/starter-kit").content))
    ok(alpha.send_file(f"{AT}/checks", kit.read("trial/example.csv")))
    assert "new_1_1.mat" in alpha.upload(forecast_file(CLIPS, 2).replace("new_1_1.mat", "x")).json()["detail"]
    assert "means nothing for clips" in alpha.upload(forecast_file(CLIPS, 2), channels=4).json()["detail"]
    for team, skill in ((alpha, 2), (beta, 1), (copier, 1)):
        team.submit(forecast_file(CLIPS, skill))
    assert alpha.upload(forecast_file(CLIPS, 3)).status_code == 429
    portal.work()

    board = alpha.board()
    assert [row["score"] for row in board["rows"]] == [auc(skill, "Public") for skill in (2, 1, 1)]
    assert board["rows"][0]["interval"][0] < board["rows"][0]["score"]
    assert (board["baseline"]["score"], board["flags_everything"], board["caveat"]) == (0.5, None, None)
    header, *rows = csv.reader(alpha.get(f"{AT}/leaderboards/public?format=csv").text.splitlines())
    assert "clips_auc" in header and not {"channels", "fa_per_24h"} & {*header}
    assert rows[-1][1] == "Baseline: guesses the base rate"
    assert [each["team"] for each in ok(organizer.get(f"{AT}/copies"))["items"][0]["entries"]] == [
        "Beta",
        "Copier",
    ]

    revised = key_file(CLIPS, relabelled=40, with_patients=True)
    preview = ok(organizer.push("blind", revised, dry_run="true"))
    assert preview["changes"]["clips_relabelled"] == CLIPS.usage[:40].count("Private")
    assert preview["ranks"][0]["score_after"] == auc(2, "Private", 40)
    ok(organizer.push("blind", revised))
    portal.work()
    organizer.close_challenge()
    assert frozen_and_verified(organizer, tmp_path / "bundle.zip")["rows"][0]["score"] == auc(
        2, "Private", 40
    )


def test_a_key_that_gains_a_clip_leaves_earlier_uploads_without_a_score_and_says_so(lite):
    organizer, alpha = lite.challenge(KEY, KEY, preset="melbourne-2016"), lite.team("Alpha")
    alpha.submit(forecast_file(CLIPS, 2))
    lite.work()

    assert "adds 1 clip" in " ".join(ok(organizer.push("blind", KEY + "late.mat,1,Private,1\n"))["warnings"])
    lite.work()

    assert organizer.board("blind")["rows"][0]["score"] is None
    assert ["late.mat" in notice for notice in alpha.submission(1)["notices"]] == [True]
    assert "entry for the final ranking" in lite.browser(alpha).get(f"{AT}/team").text
    alpha.submit(forecast_file(CLIPS, 2) + "late.mat,0.9\n")
    lite.work()
    assert organizer.board("blind")["rows"][0]["submission"] == 2


def test_what_means_nothing_for_clips_is_refused(lite):
    public, blind = "clip,grade\na,1\nb,2\n", "clip,grade\nc,1\nd,3\n"
    organizer = lite.challenge(public, blind, preset="infant-2022")
    lite.team("Alpha").submit(public + blind.partition("\n")[2])
    lite.work()

    assert "2 clips would be in both splits" in organizer.push("blind", public).json()["detail"]
    assert organizer.push("train", public).status_code == 422
    assert organizer.put("/submissions/1/channels", json={"channels": 2, "reason": "x"}).status_code == 409
    assert organizer.get(f"{AT}/leaderboards/public/charts/tradeoff.svg").status_code == 404
    assert organizer.get("/submissions/1/analysis/public/timeline?recording=a").status_code == 404
    assert "intervals are by clip" in organizer.board()["caveat"]


def test_a_key_with_further_columns_and_named_classes_is_read_as_asked_to_the_bundle(lite, tmp_path):
    rows = zip(range(8), "ppppqqqq", "10011010", ["Public"] * 4 + ["Private"] * 4, strict=True)
    state = {"1": "preictal", "0": "interictal"}
    key = "safe,subject,file,state,usage\n" + "".join(
        f"1,{p},#{n},{state[y]},{use}\n" for n, p, y, use in rows
    )
    organizer = lite.organizer()
    ok(organizer.post("/challenges", json={"slug": "trial", "title": "Trial", "preset": "aes-2014"}), 201)
    reading = {"targets": "state", "labels": "preictal=seizure\ninterictal=background"}

    assert "--target" in organizer.push("both", key).json()["detail"]
    assert "--label" in organizer.push("both", key, targets="state").json()["detail"]
    assert ok(organizer.push("both", key, **reading), 201)["changed"]
    assert not ok(organizer.push("both", key, **reading), 201)["changed"]

    words, numbers = lite.team("Words"), lite.team("Numbers")
    assert numbers.upload("x", targets="state").status_code == 422
    assert "means nothing for clips" in numbers.upload("x", labels="a=seizure").json()["detail"]
    words.submit("".join(f"#{n},{state[y]}\n" for n, y in enumerate("10011000")))
    numbers.submit("0,1\n" + "".join(f"#{n},0.{y}\n" for n, y in enumerate("91197273")))
    lite.work()
    organizer.close_challenge()
    final = frozen_and_verified(organizer, tmp_path / "bundle.zip")
    assert [(row["team"], row["score"]) for row in final["rows"]] == [("Numbers", 1), ("Words", 0.75)]


def test_a_team_hears_that_its_grades_are_counted_from_another_number(lite):
    lite.challenge("clip,grade\na,1\nb,4\n", "clip,grade\nc,1\nd,3\n", preset="infant-2022")
    alpha = lite.team("Alpha")
    alpha.submit("clip,grade\na,0\nb,3\nc,0\nd,2\n")
    lite.work()
    assert ["from 0 to 3, and the key's from 1 to 4" in each for each in alpha.submission(1)["notices"]] == [
        True
    ]
