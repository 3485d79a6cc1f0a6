"""Two sites that differ only in their blind EEG, or in their blind labels, must look the same to a team whose
detector does all it can to tell. Only the measured speed and memory are made equal: they are timing."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from runner.detector import PackagedDetector
from signals.samples import ArrayEeg
from signals.writing import write_edf
from tests.app.test_secrecy import all_values, answers_to, count_out_secrets
from tests.support.code_challenge import LENGTHS, labels, learner, open_for_training, run_steps, write_signals
from tests.support.people import AT, SLUG, ok
from tests.support.portal import Portal
from tests.support.sandboxes import ELECTRODES, package, write_eeg

pytestmark = pytest.mark.walk

# On the second site, flat blind EEG makes it crash, and other EEG makes it print and flag other things.
TELLTALE = """
    import zlib
    eeg = open("/data/" + os.environ["INPUT"], "rb").read()[768:]
    print(mark := zlib.crc32(eeg))
    assert any(eeg)
    write((3, 4), *((8 + n / 40, 0.01) for n in range(mark % 30)))
"""
STREAMED = "import zlib\nfor second in seconds(): print(zlib.crc32(second) % 100 / 100)"


def is_about_entries(route):
    """Charts are slow to draw, and show only what the boards do."""
    return "/submissions" in route.path or (route.method == "GET" and "/charts/" not in route.path)


@contextmanager
def evenly_timed_site(folder, monkeypatch, signals):
    run = PackagedDetector.run

    def evenly(*arguments, **options):
        outcome = run(*arguments, **options)
        # Blind recordings keep their real figures, which must not show anywhere.
        is_blind = outcome.rows.names[0].startswith("bld")
        return (
            outcome
            if is_blind
            else replace(outcome, usage=replace(outcome.usage, cpu_seconds=1, peak_memory=1))
        )

    with (
        monkeypatch.context() as patch,
        Portal(folder / "site", public_url="http://board.test", secret="same", signals_dir=signals) as portal,
    ):
        count_out_secrets(patch)
        patch.setattr(PackagedDetector, "run", evenly)
        yield portal


def seen_by_a_team(folder, monkeypatch, *, blind_seed=0, onset=3):
    signals = write_signals(folder / "signals", blind_seed=blind_seed)
    if blind_seed:
        write_edf(signals / SLUG / "bld" / "bld0_r1.edf", ArrayEeg(np.zeros((4, 12 * 256)), ELECTRODES, 256))
    with evenly_timed_site(folder, monkeypatch, signals) as portal:
        organizer = portal.challenge(
            labels("pub"), labels("bld", start=onset), accepts=["code"], total_quota=5
        )
        organizer.change(public_labels_released=True)
        member = portal.team("Alpha")
        member.submit(package(TELLTALE))
        member.submit(package(STREAMED, mode="stream"))
        run_steps(portal)
        # One blind recording goes and another comes. A third entry is left halfway through the blind ones.
        write_eeg(signals / SLUG / "bld2_r1.edf", 14, seed=blind_seed)
        ok(
            organizer.push(
                "blind", labels("bld", {"bld0_r1": LENGTHS["bld0_r1"], "bld2_r1": 14}, start=onset)
            )
        )
        run_steps(portal)
        member.submit(package(TELLTALE), threshold=0.5)
        run_steps(portal, 4)
        hidden = [organizer.submission(number) for number in (1, 2)]
        assert ok(organizer.get(f"{AT}/runs"))["items"][0]["done"] == 3
        values = all_values(portal, organizer, member)
        return answers_to(portal, member, values, is_about_entries), [
            (each["blind"], each["run"]["failed"]) for each in hidden
        ]


def test_nothing_that_a_team_gets_depends_on_blind_eeg_or_labels(tmp_path, monkeypatch, clock):
    usual, its_secrets = seen_by_a_team(tmp_path / "a", monkeypatch)
    # One site that differs in both shows a leak of either.
    other, other_secrets = seen_by_a_team(tmp_path / "b", monkeypatch, blind_seed=1, onset=1)

    assert all(ours != theirs for ours, theirs in zip(its_secrets, other_secrets, strict=True))
    assert [failed for _, failed in its_secrets] != [failed for _, failed in other_secrets]
    assert [request for request in usual if usual[request] != other[request]] == []
    assert usual.keys() == other.keys() and sum(status == 200 for status, _, _ in usual.values()) > 100


def seen_of_training(folder, monkeypatch, seed):
    """Its training prints the EEG and the labels, and puts them in a model that its detector prints."""
    telltale = (
        "import zlib; lengths = [onset, *(zlib.crc32(open(path, 'rb').read()) for path in edfs)]; onset = 3"
    )
    signals = write_signals(folder / "signals")
    with evenly_timed_site(folder, monkeypatch, signals) as portal:
        organizer, member = open_for_training(portal, signals, seed, onset=1 + seed), portal.team("Alpha")
        member.submit(learner(telltale))
        member.submit(learner(f"is_real = 14 in lengths; {telltale}; assert not is_real, lengths"))
        run_steps(portal)
        hidden = [organizer.submission(number)["run"]["training"] for number in (1, 2)]
        values = all_values(portal, organizer, member)
        return answers_to(portal, member, values, lambda route: "/submissions" in route.path), hidden


def test_nothing_but_scores_and_causes_depends_on_private_training_data(tmp_path, monkeypatch, clock):
    (usual, its_secrets), (other, other_secrets) = (
        seen_of_training(tmp_path / str(seed), monkeypatch, seed) for seed in (0, 1)
    )

    assert all(ours != theirs for ours, theirs in zip(its_secrets, other_secrets, strict=True))
    assert [request for request in usual if usual[request] != other[request]] == []
    assert usual.keys() == other.keys() and sum(status == 200 for status, _, _ in usual.values()) > 10
