"""Random histories of a challenge, against a plain model of the domain rules."""

import itertools
from dataclasses import dataclass
from functools import cache

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import scoring
from app.services.scores.batches import run_next
from scoring.events.reading import read_hypothesis, read_reference
from scoring.files.source import File
from tests.support.people import hypothesis, ok, reference

pytestmark = pytest.mark.walk

QUOTA = 3
FILES = [
    hypothesis(5, 2),
    hypothesis(2, 5),
    hypothesis(3, 3, start=150, stop=300),
    hypothesis(5, 1),
    hypothesis(0, 0),
]
LABELS = {
    split: [reference(prefix, *edges) for edges in ((100, 200), (150, 300), (1000, 1100))]
    for split, prefix in (("public", "pub"), ("blind", "bld"))
}
teams, splits, picks = st.integers(0, 2), st.sampled_from(["public", "blind"]), st.integers(0, 8)


@cache
def true_score(labels, file):
    report = scoring.score(
        read_reference(File("r", labels.encode())),
        read_hypothesis(File("h", file.encode())),
        ignore_unknown=True,
    )
    return round(report["neureka"]["score"], 9)


@dataclass
class Entry:
    id: int
    team: int
    file: str
    final: bool = False
    disqualified: bool = False
    withdrawn: bool = False
    deadline_score: float | None = None


class Challenge(RuleBasedStateMachine):
    def __init__(self, portal, organizer, people, slug):
        super().__init__()
        self.portal, self.organizer, self.people, self.at = portal, organizer, people, f"/challenges/{slug}"
        self.entries, self.editions, self.versions, self.closed = [], [], {"public": [], "blind": []}, False
        self.banned = set()
        ok(organizer.post("/challenges", json={"slug": slug, "title": slug, "total_quota": QUOTA}))
        for number, person in enumerate(people):
            ok(person.post(f"{self.at}/teams", json={"name": str(number)}))
        for split in LABELS:
            self.revise(split, 0)

    @initialize(uploads=st.lists(st.tuples(teams, st.sampled_from(FILES)), min_size=2, max_size=5))
    def begin(self, uploads):
        for team, file in uploads:
            self.upload(team, file)

    @rule(team=teams, file=st.sampled_from(FILES))
    def upload(self, team, file):
        own = [entry for entry in self.entries if entry.team == team]
        same = next((entry for entry in own if entry.file == file), None)
        counts = same and not (same.withdrawn and self.closed)
        expected = 202 if counts else 409 if self.closed else 202 if len(own) < QUOTA else 429
        answer = ok(self.people[team].send_file(f"{self.at}/submissions", file), expected)
        if expected == 202 and same:
            assert answer["id"] == same.id
            same.withdrawn = False
        elif expected == 202:
            self.entries.append(Entry(answer["id"], team, file))

    @rule(pick=picks)
    def choose(self, pick):
        chosen = self.entries[pick % len(self.entries)]
        allowed = not (self.closed or chosen.disqualified or chosen.withdrawn)
        ok(self.people[chosen.team].put(f"/submissions/{chosen.id}/final"), 200 if allowed else 409)
        for entry in self.entries:
            if allowed and entry.team == chosen.team:
                entry.final = entry is chosen

    @rule(split=splits, which=st.integers(0, 2))
    def revise(self, split, which):
        labels, versions = LABELS[split][which], self.versions[split]
        versions += [] if versions[-1:] == [labels] else [labels]
        assert ok(self.organizer.send_file(f"{self.at}/references", labels, split=split))["version"] == len(
            versions
        )

    @rule(pick=picks)
    def disqualify(self, pick):
        entry = self.entries[pick % len(self.entries)]
        ok(self.organizer.post(f"/submissions/{entry.id}/disqualify", json={"reason": "x"}))
        entry.disqualified = True

    @rule(pick=picks)
    def withdraw(self, pick):
        entry = self.entries[pick % len(self.entries)]
        ok(self.people[entry.team].post(f"/submissions/{entry.id}/withdraw"), 409 if self.closed else 200)
        if not self.closed:
            entry.withdrawn, entry.final = True, False

    @rule(team=teams)
    def rule_on_a_team(self, team):
        ruling, number = (
            "reinstate" if team in self.banned else "disqualify",
            ok(self.people[team].get(f"{self.at}/team"))["id"],
        )
        ok(self.organizer.post(f"{self.at}/teams/{number}/{ruling}", json={"reason": "x"}))
        self.banned ^= {team}

    @precondition(lambda self: not self.closed)
    @rule()
    def close(self):
        live = self.versions["public"][self.board("public")["reference_version"] - 1]
        ok(self.organizer.patch(self.at, json={"closes_at": "2001-01-01T00:00:00Z"}))
        self.closed = True
        for entry in self.entries:
            entry.deadline_score = true_score(live, entry.file)

    @rule()
    def freeze(self):
        answer = self.organizer.post(f"{self.at}/freeze", json={"reason": "x"})
        assert answer.status_code == (201 if self.closed and self.is_settled() else 409)
        if answer.is_success:
            self.editions.append(self.board("final"))
            assert self.rows(self.editions[-1]) == self.expected(
                "blind", len(self.versions["blind"]), self.entries
            )

    @rule()
    def work_a_little(self):
        run_next(self.portal.site)

    @rule()
    def work(self):
        self.portal.work()
        assert self.is_settled()

    @invariant()
    def each_board_is_the_true_ranking_under_one_reference(self):
        listed = self.listed()
        assert list(listed) == [entry.id for entry in reversed(self.entries)]
        scored = [entry for entry in self.entries if listed[entry.id]["status"] == "scored"]
        for split in LABELS:
            board = self.board(split)
            assert self.rows(board) == self.expected(split, board["reference_version"], scored)

    @invariant()
    def editions_never_change_and_the_blind_board_stays_hidden(self):
        for number, edition in enumerate(self.editions, 1):
            assert ok(self.organizer.get(f"{self.at}/editions/{number}")) == edition
        ok(self.people[0].get(f"{self.at}/leaderboards/blind"), 403)

    def teardown(self):
        self.work()
        self.each_board_is_the_true_ranking_under_one_reference()

    def expected(self, split, version, scored):
        def score(entry, split=split, version=version):
            return true_score(self.versions[split][version - 1], entry.file)

        public_version = self.board("public")["reference_version"]

        def preference(entry):
            if split == "public":
                return score(entry), -entry.id
            return (
                entry.final,
                entry.deadline_score if self.closed else score(entry, "public", public_version),
                entry.id,
            )

        by_team = [
            [entry for entry in scored if entry.team == team and not (entry.disqualified or entry.withdrawn)]
            for team in range(3)
            if team not in self.banned
        ]
        best = sorted(
            (max(own, key=preference) for own in by_team if own), key=lambda entry: (-score(entry), entry.id)
        )
        return [
            (1 + sum(score(other) > score(entry) for other in best), entry.id, score(entry)) for entry in best
        ]

    def is_settled(self):
        current = all(self.board(split)["reference_version"] == len(self.versions[split]) for split in LABELS)
        return current and all(
            each["status"] == "scored" and not self.is_rescoring(each) for each in self.listed().values()
        )

    def is_rescoring(self, entry):
        return ok(self.organizer.get(f"/submissions/{entry['id']}"))["rescoring"]

    def listed(self):
        return {each["id"]: each for each in ok(self.organizer.get(f"{self.at}/submissions"))["items"]}

    def board(self, kind):
        return ok(self.organizer.get(f"{self.at}/leaderboards/{kind}"))

    def rows(self, board):
        return [(row["rank"], row["submission"], round(row["score"], 9)) for row in board["rows"]]


def test_the_domain_rules_hold_after_every_step(portal, monkeypatch):
    monkeypatch.setattr("app.services.jobs.queue.BATCH", 2)
    organizer, people, serial = portal.organizer(), [portal.user() for _ in range(3)], itertools.count()

    # Shrinking a failed history over HTTP would take many minutes.
    run_state_machine_as_test(
        lambda: Challenge(portal, organizer, people, f"run-{next(serial)}"),
        settings=settings(max_examples=15, stateful_step_count=25, phases=[Phase.generate]),
    )
