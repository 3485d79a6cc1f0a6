"""Training beside the EEG on a site. The training recordings last 14 and 15 s."""

import hashlib
import io
import json
import zipfile
from dataclasses import replace

import pytest

from app.services.runs.worker import loop, step_queue
from app.services.runs.worker.machine import this_machine
from app.services.runs.worker.survey import survey_due
from tests.app.services.runs.questions import WHY, frozen_bundle, sensitivity, steps_begun
from tests.support.code_challenge import (
    TRAINING,
    learner,
    open_challenge,
    open_for_training,
    quota_left,
    run_steps,
    survey,
    training_labels,
)
from tests.support.people import AT, SLUG, ok

LEARNER = learner()


def test_private_data_trains_a_model_that_its_team_never_sees(site, signals, tmp_path):
    organizer, member = open_for_training(site, signals), site.team("Alpha")
    number = member.submit(LEARNER)
    run_steps(site, 2)
    # Another machine, which has kept nothing, runs the recordings.
    other = replace(this_machine(site.settings), name="other")
    survey_due(site.site, other)
    loop.work(site.site, other, tmp_path / "other")
    site.work()

    seen, theirs = member.submission(number), organizer.submission(number)
    assert (sensitivity(seen), sensitivity(theirs, "blind")) == (1, 1)
    assert seen["run"]["trial"]["messages"] == "learnt from [9, 9]\nknows [9, 9]\n"
    assert seen["run"]["training"] == {
        "cause": None,
        "detail": "",
        "messages": "",
        "model": None,
        "download": None,
    }
    assert theirs["run"]["training"]["messages"] == "learnt from [14, 15]\n"
    assert member.get(f"/submissions/{number}/model").status_code == 403
    assert "14, 15" not in json.dumps(seen) + site.browser(member).get(f"/submissions/{number}").text
    model = organizer.get(f"/submissions/{number}/model").content
    organizer.close_challenge()
    [entry] = frozen_bundle(organizer, tmp_path)["entries"]
    assert entry["run"]["model"] == theirs["run"]["training"]["model"] == hashlib.sha256(model).hexdigest()


def test_shared_data_trains_first_and_its_team_gets_the_messages_and_the_model(site, signals):
    open_for_training(site, signals, shares_training_data=True, total_quota=1)
    member, rival = site.team("Alpha"), site.team("Beta")
    broken = member.submit(learner("print('about to'); 1 / 0"))
    run_steps(site)
    assert "ZeroDivision" in member.submission(broken)["run"]["training"]["messages"]
    assert quota_left(member) == 1
    number = member.submit(LEARNER)
    run_steps(site)

    run = member.submission(number)["run"]
    assert (run["training"]["messages"], run["trial"]["messages"]) == (
        "learnt from [14, 15]\n",
        "knows [14, 15]\n",
    )
    assert zipfile.ZipFile(io.BytesIO(member.get(run["training"]["download"]).content)).namelist() == [
        "learnt"
    ]
    assert rival.get(run["training"]["download"]).status_code == 404


def test_a_failure_in_the_short_try_is_free_and_one_on_private_data_tells_only_its_cause(site, signals):
    _, member = open_for_training(site, signals, total_quota=2), site.team("Alpha")
    early, late = member.submit(learner("1 / 0")), member.submit(learner("assert 14 not in lengths, lengths"))
    run_steps(site)
    assert "ZeroDivision" in member.submission(early)["run"]["trial"]["messages"]
    seen = member.submission(late)
    assert seen["error"] == "Its training failed (crash). It counts towards the quota."
    assert (quota_left(member), "Assertion" in json.dumps(seen)) == (1, False)


def test_training_sees_the_training_recordings_under_neutral_names_and_nothing_else(site, signals):
    open_for_training(site, signals, shares_training_data=True)
    member = site.team("Alpha")
    looks = f"""
        print(json.dumps([
            {{path: open(path).read() if path.endswith("tsv") else b"trn" in open(path, "rb").read(768)
              for path in glob.glob("/data/**/*.*", recursive=True)}},
            [place for place in ("/data", "/model", "/output") if os.access(place, os.W_OK)],
            os.path.exists({str(signals)!r}),
        ]))
    """
    number = member.submit(learner(looks, "print(os.access('/model/learnt', os.W_OK))"))
    run_steps(site, 2)
    run = member.submission(number)["run"]
    table = "onset\tduration\teventType\n3.0000\t4.0000\tsz\n"
    stems = ("/data/sub-0001/sub-0001_run-0001", "/data/sub-0002/sub-0002_run-0001")
    files = {f"{stem}.{kind}": kind == "tsv" and table for stem in stems for kind in ("edf", "tsv")}
    assert json.loads(run["training"]["messages"].splitlines()[0]) == [files, ["/model"], False]
    assert run["trial"]["messages"].startswith("False")


def test_files_are_made_once_and_new_labels_retrain_only_on_request(site, signals, tmp_path):
    organizer = open_for_training(site, signals, shares_training_data=True)
    alpha, beta, kept = site.team("Alpha"), site.team("Beta"), tmp_path / "worker" / "training"
    number, fragile = alpha.submit(LEARNER), beta.submit(learner("assert onset == 3"))
    run_steps(site)
    before = steps_begun(site)
    assert len(list(kept.glob("*.size"))) == 1

    ok(organizer.push("train", training_labels(start=0, stop=1)))
    run_steps(site)
    assert steps_begun(site) == before
    for each in (number, fragile):
        ok(organizer.post(f"/submissions/{each}/run/rerun", json=WHY | {"retrain": True}))
    run_steps(site)
    assert (sensitivity(alpha.submission(number)), len(list(kept.glob("*.size")))) == (0, 2)
    seen = beta.submission(fragile)
    assert sensitivity(seen) == 1 and "keeps the detections" in seen["notices"][0]


@pytest.mark.parametrize("is_shared", [False, True])
def test_progress_is_shown_but_of_private_data_no_message(site, signals, is_shared):
    open_for_training(site, signals, shares_training_data=is_shared)
    member = site.team("Alpha")
    number = member.submit(LEARNER)
    run_steps(site, int(not is_shared))
    claim = step_queue.claim(site.site, this_machine(site.settings).name)
    claim.status = "epoch 3"
    claim.renew(site.site)
    expected = "The detector is training: minute 1 of at most 60." + " epoch 3" * is_shared
    assert member.submission(number)["run"]["doing"] == expected


def test_training_needs_labels_and_waits_for_their_eeg(site, signals):
    organizer, member = open_challenge(site), site.team("Alpha")
    assert "no training data" in ok(member.upload(LEARNER), 422)["detail"]
    ok(organizer.push("train", training_labels()))
    member.submit(LEARNER)
    run_steps(site)
    assert steps_begun(site) == 1
    (signals / SLUG / "trial" / "open.edf").rename(signals / SLUG / "trial" / f"{next(iter(TRAINING))}.edf")
    survey(site)
    problems = ok(organizer.get(f"{AT}/eeg"))["items"][0]["problems"]
    assert "private data" in problems[0] and "trn0_r1" in problems[1]
    assert problems[1].startswith("For training: ")
