"""Whatever an organizer does in whatever order, an entry has the score of its last completed run."""

import io
import json
import random
import zipfile
from collections import Counter
from dataclasses import dataclass, field

import pytest

from scoring import score
from tests.app.services.runs.moody import MOODY, row, write_recording
from tests.app.services.runs.questions import WHY, frozen_bundle
from tests.support.code_challenge import (
    LENGTHS,
    labels,
    look_again,
    open_for_training,
    run_steps,
    training_labels,
)
from tests.support.people import AT, ok

pytestmark = pytest.mark.walk

OPTIONAL = {"pub2_r1": 16, "bld2_r1": 17}
SPLITS = {"public": "pub", "blind": "bld"}


@dataclass
class Entry:
    """What the walk itself knows: the state of the last completed run, and what has been asked since."""

    number: int
    moods: dict = field(default_factory=dict)
    onset: int = 3
    output_mb: int = 1
    downloads: tuple = ()
    is_running: bool = True
    asked: dict = field(default_factory=dict)


class Walk:
    def __init__(self, site, signals, folder, seed):
        self.site, self.signals, self.folder, self.random = site, signals, folder, random.Random(seed)
        self.moods, self.listed, self.start, self.onset, self.output_mb = {}, dict(LENGTHS), 3, 3, 1
        self.seen = Counter()
        for name, seconds in (LENGTHS | OPTIONAL).items():
            self.write(name, seconds, self.random.randrange(3))
        self.organizer = open_for_training(site, signals, limits={"output_mb": 1})
        self.entries = [Entry(site.team(name).submit(MOODY)) for name in ("Alpha", "Beta")]
        self.finish()

    def write(self, name, seconds, mood):
        self.moods[name] = mood
        write_recording(self.signals, name, seconds, mood)

    def post(self, entry, action, **options):
        return self.organizer.post(f"/submissions/{entry.number}/run/{action}", json=WHY | options)

    def rerun(self, **options):
        entry = self.random.choice(self.entries)
        if self.post(entry, "rerun", **options).is_success:
            is_whole = entry.asked.get("is_whole") or not options.get("only_failed")
            entry.asked |= {"is_whole": is_whole, "output_mb": self.output_mb}
            if options.get("retrain"):
                entry.asked["onsets"] = {self.onset}

    def rerun_failed(self):
        self.rerun(only_failed=True)

    def retrain(self):
        self.onset = self.random.choice([1, 2, 3, 4])
        ok(self.organizer.push("train", training_labels(start=self.onset)))
        for entry in self.entries:
            if "onsets" in entry.asked:
                entry.asked["onsets"].add(self.onset)
        self.rerun(retrain=True)

    def rerun_outdated(self):
        ok(self.organizer.post(f"{AT}/runs/rerun-outdated"))

    def cancel(self):
        entry = self.random.choice([each for each in self.entries if each.is_running] or self.entries)
        assert self.post(entry, "cancel").is_success == entry.is_running
        self.seen["cancelled"] += entry.is_running
        entry.is_running, entry.asked = False, {}

    def raise_the_limit(self):
        if not any(entry.is_running for entry in self.entries):
            self.output_mb = min(3, self.output_mb + 1)
            self.organizer.change(limits={"output_mb": self.output_mb})

    def replace_eeg(self):
        name = self.random.choice(sorted(self.listed))
        self.write(name, self.listed[name], (self.moods[name] + self.random.choice([1, 2])) % 3)

    def revise_labels(self):
        self.start = self.random.choice([each for each in (2, 3, 4) if each != self.start])
        self.push()

    def revise_recordings(self):
        name = self.random.choice(sorted(OPTIONAL))
        if name not in self.listed:
            self.listed[name] = OPTIONAL[name]
        # The walk could not know which version a run under way has seen of a recording that then goes.
        elif not any(entry.is_running for entry in self.entries):
            del self.listed[name]
        self.push()

    def push(self):
        for split, prefix in SPLITS.items():
            ok(self.organizer.push(split, labels(prefix, self.listed, start=self.start)))

    def work(self):
        for _ in range(self.random.randint(1, 4)):
            self.step()

    def step(self):
        run_steps(self.site, 1)
        self.note_runs()

    def finish(self):
        for _ in range(100):
            if not any(entry.is_running for entry in self.entries):
                return
            self.step()
        pytest.fail("The runs do not end.")

    def note_runs(self):
        running = {run["submission"] for run in ok(self.organizer.get(f"{AT}/runs"))["items"]}
        for entry in self.entries:
            if entry.is_running and entry.number not in running:
                self.note_completion(entry)
            entry.is_running = entry.number in running

    def note_completion(self, entry):
        self.seen["completed"] += 1
        present = {name: self.moods[name] for name in self.listed}
        entry.moods = present if entry.asked.get("is_whole") else entry.moods | present
        if (output_mb := entry.asked.get("output_mb", entry.output_mb)) != entry.output_mb:
            # Where it had failed on a recording that is not listed now, it has no result under this limit.
            known = entry.moods.items()
            entry.moods = {name: mood for name, mood in known if name in present or mood < entry.output_mb}
        entry.output_mb, entry.downloads = output_mb, self.downloads(entry)
        onset = json.loads(zipfile.ZipFile(io.BytesIO(entry.downloads[0])).read("learnt"))[0]
        assert onset in entry.asked.get("onsets", {entry.onset})
        entry.onset, entry.asked = onset, {}

    def downloads(self, entry):
        here = f"/submissions/{entry.number}"
        seen = self.organizer.submission(entry.number)["run"]
        files = [self.organizer.get(f"{here}/{path}").content for path in ("model", "run/hypothesis")]
        return *files, seen["training"]["model"]

    def check(self):
        """Scores are compared whenever the boards show the newest reference."""
        is_current = ok(self.organizer.get(AT))["rescoring"] is None
        named = {run["submission"]: run for run in ok(self.organizer.get(f"{AT}/runs/outdated"))["items"]}
        for entry in self.entries:
            assert self.downloads(entry) == entry.downloads
            if not entry.is_running:
                its = named.get(entry.number, {"changed": [], "lacking": []})
                changed = {
                    name for name in self.listed if entry.moods.get(name) not in (None, self.moods[name])
                }
                assert (set(its["changed"]), set(its["lacking"])) == (
                    changed,
                    self.listed.keys() - entry.moods,
                )
                self.seen["outdated"] += entry.number in named
            if is_current:
                self.check_scores(entry)

    def check_scores(self, entry):
        self.seen["scores"] += 1
        seen = self.organizer.submission(entry.number)
        for split, prefix in SPLITS.items():
            names = [name for name in self.listed if name.startswith(prefix) and name in entry.moods]
            rows = "".join(row(name, entry.moods[name], entry.onset, entry.output_mb) for name in names)
            (self.folder / "reference.txt").write_text(labels(prefix, self.listed, start=self.start))
            (self.folder / "rows.txt").write_text(rows)
            fresh = score(self.folder / "reference.txt", self.folder / "rows.txt", channels=4)
            assert seen[split]["metrics"] == fresh["metrics"]

    def act(self):
        weights = {self.work: 6, self.finish: 1, self.cancel: 3, self.rerun: 1, self.rerun_failed: 1}
        weights |= {self.retrain: 2, self.rerun_outdated: 1, self.raise_the_limit: 1, self.replace_eeg: 2}
        weights |= {self.revise_labels: 1, self.revise_recordings: 2}
        [action] = self.random.choices([*weights], [*weights.values()])
        print(action.__name__)
        action()
        look_again(self.site)
        self.site.work()
        self.note_runs()
        self.check()


@pytest.mark.parametrize("seed", [1, 2])
def test_every_entry_has_the_score_of_its_last_completed_run(either, signals, tmp_path, seed):
    walk = Walk(either, signals, tmp_path, f"{seed} {either.site.database.is_sqlite}")
    for _ in range(50):
        walk.act()
    assert min(walk.seen[what] for what in ("cancelled", "completed", "outdated", "scores")) > 0, walk.seen

    # What the walk expects is itself held against a new entry, on the same EEG, labels and limits.
    walk.finish()
    for entry in walk.entries:
        ok(walk.post(entry, "rerun", retrain=True))
        entry.asked = {"is_whole": True, "output_mb": walk.output_mb, "onsets": {walk.onset}}
    walk.entries.append(Entry(either.team("Gamma").submit(MOODY), onset=walk.onset, output_mb=walk.output_mb))
    walk.note_runs()
    walk.finish()
    walk.check()
    assert len({entry.downloads[1] for entry in walk.entries}) == 1
    walk.organizer.close_challenge()
    assert len(frozen_bundle(walk.organizer, tmp_path)["ranking"]) == 3
