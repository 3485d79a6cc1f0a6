"""Detectors on the benchmark, and under a limit on channels."""

from tests.app.services.test_entering_the_benchmark import publish
from tests.support.code_challenge import EXACT, open_challenge, quota_left, run_steps
from tests.support.people import AT, ok
from tests.support.sandboxes import package


def test_a_detector_enters_the_benchmark_and_only_a_failed_trial_is_free(site):
    organizer = open_challenge(site, benchmark_quota=1, max_channels=3)
    publish(site, organizer)
    late = site.team("Late")
    assert "uses 4 channels" in ok(late.upload(EXACT, channels=1), 422)["detail"]
    organizer.change(max_channels=4)

    rejected = late.submit(package("sys.exit(1)"))
    run_steps(site)
    assert (late.submission(rejected)["blind"], quota_left(late)) == (None, 1)

    failing_on_blind = late.submit(package("assert length() < 12; write((3, 4))"))
    ok(organizer.post(f"{AT}/freeze", json={"reason": "A run holds nothing up"}), 201)
    run_steps(site)
    entry = late.submission(failing_on_blind)
    assert (entry["status"], entry["post_challenge"], quota_left(late)) == ("scored", True, 0)
    assert entry["blind_score"] < entry["score"]
