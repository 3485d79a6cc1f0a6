"""`szboard submit --train`: the site trains one of szboard's own detectors."""

import tomllib

import pytest

from detectors.untrained import save_untrained
from scoring.events.writing.neureka import reference_text
from signals.simulation import simulated_reference, write_simulated
from tests.support.code_challenge import run_steps, survey
from tests.support.people import SLUG, ok
from tests.support.portal import Portal
from tests.support.sandboxes import CHANNELS, ELECTRODES
from tests.szboard.test_files import szboard  # noqa: F401


def simulated(signals, split, patients):
    reference = simulated_reference(patients=patients, prefix=f"sim-{split}")
    write_simulated(signals / SLUG / split, reference, electrodes=ELECTRODES, rate=128)
    return reference_text(reference)


@pytest.mark.sandbox
def test_an_organizer_gets_a_baseline_without_leaving_the_site(szboard, tmp_path, monkeypatch):  # noqa: F811
    signals = tmp_path / "signals"
    with Portal(tmp_path / "site", signals_dir=signals) as site:
        organizer = site.organizer()
        ok(organizer.post("/challenges", json={"slug": SLUG, "title": "Trial", "accepts": ["code"]}))
        ok(organizer.push("public", simulated(signals, "public", 1)))
        monkeypatch.setenv("SZBOARD_URL", site.address)
        monkeypatch.setenv("SZBOARD_TOKEN", organizer.token)
        assert "no training data" in szboard("submit", "--train", "svm", "--baseline").err
        ok(organizer.push("train", simulated(signals, "train", 3)))
        survey(site)
        assert "no setting 'depth'" in szboard("submit", "--train", "svm", "--set", "depth=2").err
        assert szboard("submit", "--baseline").status == 2

        sent = szboard("submit", "--train", "svm", "--baseline", "--set", "collar=0")
        assert sent.status == 0, sent.err
        run_steps(site)

        [row] = organizer.board()["baselines"]
        assert (row["name"], row["metrics"]["ovlp"]["sensitivity"]) == ("svm", 1)
        assert "on 3 recordings" in organizer.submission(row["submission"])["run"]["training"]["messages"]


@pytest.mark.pytorch
@pytest.mark.parametrize(("options", "mode"), [({}, "stream"), ({"collar": 4}, "file")])
def test_a_causal_detector_is_streamed_unless_a_step_looks_ahead(tmp_path, options, mode):
    save_untrained("resnet", {"channels": CHANNELS, **options}, 0, tmp_path / "package")
    assert tomllib.loads((tmp_path / "package" / "detector.toml").read_text())["mode"] == mode
