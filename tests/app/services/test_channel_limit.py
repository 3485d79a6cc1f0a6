import io
import zipfile

from tests.support.code_challenge import quota_left
from tests.support.people import AT, SLUG, hypothesis, ok
from tests.support.sandboxes import zipped

WITHOUT_COUNT = "pub0_r1 100 200\n"


def test_an_entry_with_too_many_channels_is_refused_at_no_cost(lite):
    organizer, alpha = lite.challenge(max_channels=4, total_quota=9), lite.team("Alpha")
    one_row_over = hypothesis(channels=1) + "pub0_r1 300 400 0.1 5\n"

    for content, fields, count in (
        (hypothesis(channels=8), {"channels": 2}, 8),
        (hypothesis(channels=2), {"channels": 6}, 6),
        (one_row_over, {"threshold": 0.5}, 5),
        (WITHOUT_COUNT, {}, 19),
    ):
        for route in ("submissions", "checks"):
            refusal = ok(alpha.send_file(f"{AT}/{route}", content, **fields), 422)["detail"]
            assert f"uses {count} channels, and this challenge allows at most 4" in refusal

    assert quota_left(alpha) == 9
    alpha.submit(WITHOUT_COUNT, channels=4)
    ok(organizer.send_file(f"{AT}/baselines", hypothesis(), name="All channels"), 202)
    assert "at most <strong>4 channels" in lite.browser(alpha).get(f"{AT}/upload").text
    ruling = f"{AT}/teams/{alpha.team['id']}/channels"
    ok(organizer.put(ruling, json={"channels": 6, "reason": "Its paper says so"}))
    assert "An organizer set" in ok(alpha.upload(hypothesis(channels=2)), 422)["detail"]
    ok(organizer.put(ruling, json={"channels": 2, "reason": "Its export writes 19"}))
    alpha.submit(hypothesis())


def test_lowering_the_limit_names_the_entries_that_were_accepted(lite):
    organizer, alpha = lite.challenge(), lite.team("Alpha")
    mixed = hypothesis(channels=1) + "pub0_r1 300 400 0.9 5\n"
    over, withdrawn = alpha.submit(mixed), alpha.submit(hypothesis())
    alpha.submit(hypothesis(channels=4))
    ok(alpha.post(f"/submissions/{withdrawn}/withdraw"))
    ok(organizer.send_file(f"{AT}/baselines", hypothesis(), name="All channels"), 202)
    lite.work()

    organizer.change(max_channels=4)

    assert alpha.submit(mixed) == over
    organizer.close_challenge()
    [warning] = ok(organizer.post(f"{AT}/freeze"), 201)["warnings"]
    assert warning.endswith(f"disqualify them: No. {over} of Alpha, with 5.")


def test_the_starter_kit_keeps_to_the_limit(lite):
    lite.challenge(max_channels=2, accepts=["files", "code"])
    alpha = lite.team("Alpha")
    kit = zipfile.ZipFile(io.BytesIO(alpha.get(f"{AT}/starter-kit").content))
    detector = {name: kit.read(f"{SLUG}/file-detector/{name}") for name in ("detector.toml", "detect.py")}

    for content in (kit.read(f"{SLUG}/example.csv"), zipped(detector)):
        assert ok(alpha.send_file(f"{AT}/checks", content))["channels"] == 2
    assert b"0.5, 2)]" in kit.read(f"{SLUG}/submit.py")


def test_a_challenge_on_clips_takes_no_limit(lite):
    settings = {"slug": SLUG, "title": "Trial", "preset": "melbourne-2016", "max_channels": 4}

    assert "means nothing" in ok(lite.organizer().post("/challenges", json=settings), 422)["detail"]
