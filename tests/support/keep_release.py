"""Write this release's folder under tests/data/releases."""

import gzip
import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from app.services.operations.backup import back_up
from detectors.untrained import save_untrained
from scoring.clips.simulation import cohort, forecast_file, key_file
from scoring.events.writing.neureka import reference_text
from signals.simulation import simulated_reference, write_simulated
from tests.support.code_challenge import (
    EXACT,
    LATE_STREAM,
    labels,
    learner,
    open_challenge,
    open_for_training,
    run_steps,
    write_signals,
)
from tests.support.people import AT, SLUG, hypothesis, ok, reference
from tests.support.pictures import picture
from tests.support.portal import Portal
from tests.support.sandboxes import write_eeg
from tests.support.stack import szboard

DRAFT = "/challenges/next"
KEPT = [
    "",
    "/audit",
    "/teams",
    "/references",
    "/recordings",
    *(f"/leaderboards/{kind}" for kind in ("public", "blind", "final")),
]


def keep_code_challenge(target, scratch):
    """A site of its own, with a run in each mode, a named baseline and a withdrawn upload."""
    target.mkdir()
    (target / "package.zip").write_bytes(LATE_STREAM)
    with Portal(scratch / "site", signals_dir=write_signals(scratch / "signals")) as portal:
        organizer, alpha, beta = (
            open_challenge(portal),
            *map(portal.team, ("Alpha (simulated)", "Beta (simulated)")),
        )
        alpha.submit(EXACT), beta.submit(LATE_STREAM)
        ok(beta.post(f"/submissions/{beta.submit('pub0_r1 1 2')}/withdraw"))
        series = {"filename": "bld0_r1.csv", "name": "Series (simulated)", "step": 3}
        ok(organizer.send_file(f"{AT}/baselines", "0.1\n0.9\n0.2\n0.1\n", **series))
        run_steps(portal)
        publish(organizer)
        save(portal, organizer, target, ["/submissions/2", "/submissions/2/run/recordings"])


def keep_trained(target, scratch):
    """A package that the site trained, a formula with a tie-break, a card and a further set."""
    target.mkdir()
    (target / "package.zip").write_bytes(learner())
    signals = write_signals(scratch / "signals")
    write_eeg(signals / SLUG / "ward" / "wrd0_r1.edf", 10)
    rules = {"ranking": "100 * by_recording(ovlp.sensitivity) - taes.fp", "tie_break": ["taes.f1"]}
    with Portal(scratch / "site", signals_dir=signals) as portal:
        settings = {"rules": rules, "sets": {"ward": "public"}, "shares_training_data": True}
        organizer = open_for_training(portal, signals, **settings)
        ok(organizer.push("ward", labels("wrd", {"wrd0_r1": 10})))
        alpha, beta = map(portal.team, ("Alpha (simulated)", "Beta (simulated)"))
        alpha.submit(learner(), license="MIT"), beta.submit(EXACT), beta.submit("pub0_r1 1 2")
        run_steps(portal)
        (target / "model.zip").write_bytes(organizer.get("/submissions/1/model").content)
        publish(organizer)
        save(portal, organizer, target, [f"{AT}/sets", f"{AT}/entries/1"])


def keep_clips(target, scratch):
    target.mkdir()
    clips = cohort(patients=6, clips=120)
    with Portal(scratch) as portal:
        organizer = portal.challenge(*[key_file(clips, with_patients=True)] * 2, preset="melbourne-2016")
        for skill in (1, 2, 3):
            portal.team(f"Team {skill} (simulated)").submit(forecast_file(clips, skill, seed=skill))
        portal.work()
        ok(organizer.push("public", key_file(clips, relabelled=9, with_patients=True), note="Relabelled."))
        portal.work()
        publish(organizer)
        save(portal, organizer, target, [])


def keep_life(target, scratch):
    """A challenge with news, a logo and a post-challenge entry, beside a draft that is being rehearsed."""
    target.mkdir()
    with Portal(scratch) as portal:
        organizer = portal.challenge(benchmark_quota=2, max_channels=19, contact="organizer@example.org")
        logo = ok(organizer.send_file(f"{AT}/images", picture(), "logo.png", logo="true"))
        (target / "logo.png").write_bytes(portal.browser().get(logo["url"]).content)
        ok(organizer.post(f"{AT}/news", json={"title": "Welcome", "text": "A **simulated** challenge."}))
        alpha, beta = map(portal.team, ("Alpha (simulated)", "Beta (simulated)"))
        ok(alpha.patch(f"{AT}/team", json={"affiliation": "A simulated hospital"}))
        ok(organizer.post(f"{AT}/teams/{beta.team['id']}/unrank", json={"reason": "Our own lab"}))
        alpha.submit(hypothesis(6, 2)), beta.submit(hypothesis(3, 5))
        portal.work()
        publish(organizer)
        portal.team("Later (simulated)").submit(hypothesis(6, 4))

        copy = {"slug": "next", "title": "Next year", "copy_of": SLUG, "draft": True}
        ok(organizer.post("/challenges", json=copy))
        ok(organizer.send_file(f"{DRAFT}/references", reference("bld"), split="blind"))
        ok(organizer.post(f"{DRAFT}/teams", json={"name": "Rehearsal (simulated)"}))
        ok(organizer.send_file(f"{DRAFT}/submissions", hypothesis(0, 3)))
        more = [f"{AT}/{path}" for path in ("news", "images", "leaderboards/benchmark")]
        save(portal, organizer, target, [*more, DRAFT, f"{DRAFT}/images", f"{DRAFT}/clear"])


def keep_models(target, scratch):
    """With a recording, and what each model finds in it."""
    target.mkdir()
    reference = simulated_reference(patients=3, seconds=60)
    first, *_ = write_simulated(scratch / "eeg", reference, electrodes=("C3", "P3"), rate=64)
    (scratch / "reference.txt").write_text(reference_text(reference))
    shutil.copy(first, target / "simulated.edf")
    for detector, *settings in (("svm",), ("online", "--set", "size=tiny")):
        model = target / detector
        szboard(
            "train", detector, scratch / "reference.txt", "--signals", scratch / "eeg", "-o", model, *settings
        )
        szboard("detect", model, target / "simulated.edf", "--raw", "-o", target / f"{detector}.txt")


def publish(organizer):
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze")), ok(organizer.post(f"{AT}/publish"))


def save(portal, organizer, target, more):
    portal.work()
    paths = [*(AT + path for path in KEPT), "/submissions/1", "/submissions/3", *more]
    (target / "answers.json").write_text(json.dumps({path: ok(organizer.get(path)) for path in paths}) + "\n")
    (target / "bundle.zip").write_bytes(organizer.get(f"{AT}/bundle").content)
    back_up(portal.site.database, target / "backup.zip")


def keep(target, scratch):
    with Portal(scratch) as portal:
        organizer = portal.challenge(daily_quota=5, timezone="Europe/Zurich", description="Simulated.")
        alpha, beta = portal.team("Alpha (simulated)"), portal.team("Beta (simulated)")
        alpha.submit(hypothesis(6, 2))
        ok(beta.put(f"/submissions/{beta.submit(hypothesis(3, 5, channels=4), threshold=0.5)}/final"))
        ok(
            organizer.post(
                f"/submissions/{beta.submit(hypothesis(channels=1))}/disqualify", json={"reason": "A trial"}
            )
        )
        portal.work()
        ok(organizer.push("public", reference("pub", 90), note="Earlier onsets."))
        portal.work()
        publish(organizer)
        save(portal, organizer, target, [])
    with closing(sqlite3.connect(scratch / "szboard.db")) as database:
        database.execute("VACUUM INTO ?", [str(scratch / "copy.db")])
    (target / "szboard.db.gz").write_bytes(gzip.compress((scratch / "copy.db").read_bytes(), mtime=0))


if __name__ == "__main__":
    folder = Path(__file__).parents[1] / "data" / "releases" / version("szboard")
    folder.mkdir()
    with tempfile.TemporaryDirectory() as temporary:
        keep(folder, Path(temporary))
        keep_code_challenge(folder / "code", Path(temporary))
        keep_trained(folder / "trained", Path(temporary, "trained"))
        keep_clips(folder / "clips", Path(temporary, "clips"))
        keep_life(folder / "life", Path(temporary, "life"))
        save_untrained("svm", {"channels": ["C3-P3"]}, 0, folder / "untrained")
        keep_models(folder / "models", Path(temporary))
