"""A small challenge that takes detectors. Each recording lasts a different time, so a detector can tell which
it is on: the trial 9 s, the public ones 10 and 11 s, the blind ones 12 and 13 s."""

import textwrap

from app.services.runs.worker.loop import work
from app.services.runs.worker.machine import this_machine
from app.services.runs.worker.survey import survey_due
from tests.support.people import AT, SLUG, ok
from tests.support.sandboxes import CHANNELS, PRELUDE, manifest, need_bubblewrap, package, write_eeg, zipped

LENGTHS = {"pub0_r1": 10, "pub1_r1": 11, "bld0_r1": 12, "bld1_r1": 13}
TRAINING = {"trn0_r1": 14, "trn1_r1": 15}
EXACT = package("print('on', length()); write((3, 4))")
# Two seconds after the onset; with the second that it takes to see it, the delay is 3 s.
LATE_STREAM = package("for n, _ in enumerate(seconds()): print(0.9 if 5 <= n < 7 else 0.1)", mode="stream")


def labels(prefix, lengths=LENGTHS, start=3, stop=7):
    return "".join(
        f"{name} 0 {start} bckg\n{name} {start} {stop} seiz\n{name} {stop} {seconds} bckg\n"
        for name, seconds in lengths.items()
        if name.startswith(prefix)
    )


def write_signals(signals, lengths=LENGTHS, blind_seed=0):
    need_bubblewrap()
    write_eeg(signals / SLUG / "trial" / "open.edf", 9)
    for name, seconds in lengths.items():
        write_eeg(
            signals / SLUG / name[:3] / f"{name}.edf", seconds, seed=blind_seed * name.startswith("bld")
        )
    return signals


def open_challenge(site, **settings):
    return site.challenge(labels("pub"), labels("bld"), **{"accepts": ["files", "code"], **settings})


def survey(portal):
    portal.sql("DELETE FROM surveys")
    survey_due(portal.site, this_machine(portal.settings))


def look_again(portal):
    """As a machine does by itself after a few seconds, with what it knows from the last time."""
    portal.sql("UPDATE surveys SET due_at = made_at")
    survey_due(portal.site, this_machine(portal.settings))


def run_steps(portal, most=1000):
    """That many steps of runs, and then whatever can be scored."""
    host, begun = this_machine(portal.settings), "SELECT coalesce(max(turn), 0) FROM runs"
    survey_due(portal.site, host)
    last = portal.sql(begun)[0][0] + most
    idle = "SELECT count(*) FROM run_steps WHERE state = 'running' AND lease <> 'dead'"
    folder = portal.settings.data_dir.with_name("worker")
    work(portal.site, host, folder, lambda: portal.sql(begun)[0][0] >= last and not portal.sql(idle)[0][0])
    portal.work()


def quota_left(member):
    return ok(member.get(f"{AT}/team"))["quota"]["left"]


def training_labels(**times):
    return labels("trn", TRAINING, **times)


def open_for_training(site, signals, seed=0, onset=3, **settings):
    for name, seconds in TRAINING.items():
        write_eeg(signals / SLUG / "train" / f"{name}.edf", seconds, seed=seed)
    organizer = open_challenge(site, **settings)
    ok(organizer.push("train", training_labels(start=onset)))
    return organizer


def learner(in_training="", in_detecting="", mode="file"):
    """It learns the onset of the first seizure and the lengths of its recordings, and flags that second."""
    train = f"""
import glob
edfs = sorted(glob.glob(os.environ["DATA"] + "/*/*.edf"))
lengths = [int(open(path, "rb").read(244)[236:]) for path in edfs]
onset = float(open(min(glob.glob(os.environ["DATA"] + "/*/*.tsv"))).read().split()[3])
{textwrap.dedent(in_training)}
print("learnt from", lengths)
json.dump([onset, lengths], open(os.environ["MODEL"] + "/learnt", "w"))
"""
    detect = f"""
{in_detecting}
onset, lengths = json.load(open(os.environ["MODEL"] + "/learnt"))
print("knows", lengths, file=sys.stderr)
{"write((onset, 1))" if mode == "file" else "for n, _ in enumerate(seconds()): print(int(n == onset))"}
"""
    commands = {"command": ["python", "-S", "detect.py"], "train": ["python", "-S", "train.py"]}
    keys = manifest(**commands, channels=CHANNELS, mode=mode)
    return zipped({"detector.toml": keys, "train.py": PRELUDE + train, "detect.py": PRELUDE + detect})
