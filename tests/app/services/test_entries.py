"""Withdrawing, baselines, and downloading everything."""

import csv
import io
import zipfile

from tests.support.people import AT, hypothesis, neureka, ok
from tests.support.stack import szboard


def test_an_upload_that_mends_only_the_blind_split_becomes_the_default_entry(lite):
    organizer, team = lite.challenge(), lite.team("Alpha")
    team.submit(hypothesis(6, 0))
    mended = team.submit(hypothesis(6, 6))
    lite.work()

    [row] = organizer.board("blind")["rows"]

    assert (row["submission"], row["score"]) == (mended, neureka(6))


def test_a_withdrawn_upload_leaves_the_boards_keeps_its_quota_spent_and_can_come_back(lite):
    organizer, team = lite.challenge(total_quota=2), lite.team("Alpha")
    best, other = team.submit(hypothesis(6)), team.submit(hypothesis(3))
    ok(team.put(f"/submissions/{best}/final"))
    lite.work()

    def standing():
        return [organizer.board(kind)["rows"][0]["submission"] for kind in ("public", "blind")]

    assert ok(team.post(f"/submissions/{best}/withdraw"))["withdrawn_at"]
    assert standing() == [other, other]
    ok(team.put(f"/submissions/{best}/final"), 409)
    ok(team.upload(hypothesis(5)), 429)

    assert team.submit(hypothesis(6)) == best
    assert standing() == [best, best]
    organizer.close_challenge()
    ok(team.post(f"/submissions/{best}/withdraw"), 409)


def test_a_baseline_goes_up_before_the_opening_is_never_ranked_and_is_frozen_with_the_board(lite, tmp_path):
    organizer = lite.challenge(opens_at="2999-01-01T00:00:00Z", total_quota=1)
    for found in (2, 6):
        number = ok(organizer.send_file(f"{AT}/baselines", hypothesis(found, found), name="SVM"), 202)["id"]
    gone = ok(organizer.send_file(f"{AT}/baselines", hypothesis(1), name="Mistake"), 202)["id"]
    ok(organizer.post(f"/submissions/{gone}/withdraw"))
    lite.work()
    assert "SVM" in lite.browser().get(f"{AT}/leaderboards/public").text
    organizer.change(opens_at=None)
    ok(lite.user().post(f"{AT}/teams", json={"name": "svm"}), 409)
    lite.team("Alpha").submit(hypothesis(3, 3))
    lite.work()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))

    for kind in ("public", "blind", "final"):
        board = organizer.board(kind)
        assert [(each["name"], each["submission"], each["score"]) for each in board["baselines"]] == [
            ("SVM", number, neureka(6))
        ]
        assert (organizer.ranks(kind), board["total"]) == ([(1, "Alpha")], 1)
    assert ok(organizer.get(AT))["teams"] == ok(organizer.get(f"{AT}/teams"))["total"] == 1
    text = organizer.get(f"{AT}/leaderboards/public", params={"format": "csv", "all_baselines": True}).text
    assert [row["team"] for row in csv.DictReader(io.StringIO(text))] == [
        "Alpha",
        *(f"Baseline: {name}" for name in ("SVM", "flags everything", "detects nothing")),
    ]
    (tmp_path / "bundle.zip").write_bytes(organizer.get(f"{AT}/bundle").content)
    assert "SVM" in szboard("verify", tmp_path / "bundle.zip").stdout


def test_all_submissions_download_at_once_with_who_uploaded_and_only_what_one_may_see(lite):
    organizer, alpha, beta, mate = lite.challenge(), lite.team("Alpha"), lite.team("=Beta"), lite.user("mate")
    ok(mate.post(f"/invites/{alpha.team['invite_code']}"))
    mate.submit(hypothesis(), filename="../é.txt"), beta.submit(hypothesis(3))
    lite.work()

    def contents(person):
        with zipfile.ZipFile(io.BytesIO(person.get(f"{AT}/submissions.zip").content)) as archive:
            rows = csv.DictReader(io.StringIO(archive.read("submissions.csv").decode()))
            return [(row["team"], row["blind_score"], archive.read(row["file"]).decode()) for row in rows]

    assert contents(organizer) == [("'=Beta", "92.5", hypothesis(3)), ("Alpha", "92.5", hypothesis())]
    assert contents(alpha) == [("Alpha", "", hypothesis())]
    assert alpha.submission(1)["uploaded_by"] == "mate"
    assert "by mate" in lite.browser(alpha).get(f"{AT}/team").text
