"""Further data sets, the training split, and which entries a blind board lists."""

import csv
import random

import pytest

from app.services.leaderboards.entries import tie_order
from app.services.leaderboards.scores_by_set import is_masked
from scoring.bundle.verify import verify
from scoring.core.ranking import costs
from tests.support.people import AT, BLIND, SLUG, hypothesis, ok, reference

SENSITIVITY = {"ranking": "ovlp.sensitivity"}


def found(prefix, patients):
    return "".join(f"{prefix}{patient}_r1 100 200\n" for patient in range(patients))


def scores(person, **query):
    rows = ok(person.get(f"{AT}/sets", params=query))["rows"]
    return [
        (row["name"], {name: its["score"] and round(6 * its["score"]) for name, its in row["scores"].items()})
        for row in rows
    ]


def frozen_and_verified(organizer, path, **reason):
    ok(organizer.post(f"{AT}/freeze", json=reason))
    path.write_bytes(organizer.get(f"{AT}/bundle").content)
    assert verify(path).differences == []
    return organizer.board("final")


def test_sets_whose_names_repeat_are_scored_apart_masked_and_verified(lite, tmp_path):
    organizer = lite.challenge(rules=SENSITIVITY, sets={"siena": "public", "ward": "blind", "home": "public"})
    for name, prefix in (("siena", "sub"), ("ward", "sub"), ("home", "bld")):
        ok(organizer.push(name, reference(prefix)))
    alpha, beta, visitor = lite.team("Alpha"), lite.team("Beta"), lite.person()
    assert "as in 'siena/sub0_r1'" in alpha.upload(found("sub", 1)).json()["detail"]
    alpha.submit(
        hypothesis(6, 5) + found("siena/sub", 1) + found("Ward/sub", 2) + found("home/bld", 3), name="A"
    )
    beta.submit(hypothesis(4, 6) + found("siena/sub", 5), name="B")
    lite.work()

    assert scores(organizer) == [
        ("A", {"public": 6, "blind": 5, "siena": 1, "ward": 2, "home": 3}),
        ("B", {"public": 4, "blind": 6, "siena": 5}),
    ]
    assert scores(visitor, sort="siena") == [
        ("B", {"public": 4, "siena": 5}),
        ("A", {"public": 6, "siena": 1, "home": 3}),
    ]
    assert visitor.get(f"{AT}/sets", params={"sort": "ward"}).status_code == 422
    assert list(alpha.submission(1)["sets"]) == ["siena", "home"]
    assert len(ok(organizer.get("/submissions/1/analysis/ward"))["recordings"]) == 6

    ok(beta.patch("/submissions/2/card", json={"trained_on": ["Siena Scalp EEG"]}))
    first, masked = csv.DictReader(visitor.get(f"{AT}/sets?sort=siena&format=csv").text.splitlines())
    assert float(first["home_low"]) < float(first["home_score"]) == 0.5 < float(first["home_high"])
    assert (masked["name"], masked["siena_score"], masked["siena_trained_on"]) == ("B", "", "True")
    assert beta.submission(2)["sets"] == {}

    organizer.close_challenge()
    assert [row["team"] for row in frozen_and_verified(organizer, tmp_path / "1.zip")["rows"]] == [
        "Beta",
        "Alpha",
    ]


def test_a_later_set_takes_no_rows_from_an_earlier_one_and_changes_no_edition(lite, tmp_path):
    organizer = lite.challenge(rules=SENSITIVITY, sets={"siena": "public"})
    ok(organizer.push("siena", reference("sub")))
    lite.team("Alpha").submit(hypothesis() + found("sub", 2), name="A")
    lite.work()
    organizer.close_challenge()
    edition, stored = frozen_and_verified(organizer, tmp_path / "1.zip"), lite.sql("SELECT key FROM scores")

    assert "sets" in organizer.push("ward", reference("sub")).json()["detail"]
    organizer.change(sets={"ward": "public"})
    assert "gives no score to 1 file" in ok(organizer.push("ward", reference("sub")))["warnings"][0]
    lite.work()

    assert scores(organizer) == [("A", {"public": 6, "blind": 6, "siena": 2})]
    assert organizer.board("final") == edition
    assert organizer.get(f"{AT}/bundle").content == (tmp_path / "1.zip").read_bytes()
    assert lite.sql("SELECT key FROM scores") == stored
    assert frozen_and_verified(organizer, tmp_path / "2.zip", reason="With ward")["rows"] == edition["rows"]

    organizer.change(sets={"ward": None})
    lite.work()
    assert ok(organizer.get(f"{AT}/sets"))["sets"] == ["public", "blind", "siena"]
    organizer.change(sets={"ward": "blind"})
    assert ok(organizer.push("ward", reference("sub")))["version"] == 2


@pytest.mark.parametrize(
    ("split", "named", "masked"),
    [
        ("chbmit", "PhysioNet CHB-MIT Scalp EEG v1.0.0", True),
        ("chb-mit", "chbmit", True),
        ("tuh", "Stuhl", False),
        ("seizeit", "SeizeIT2", False),
        ("public", "public data", False),
    ],
)
def test_a_set_is_masked_when_the_card_names_it(split, named, masked):
    assert is_masked({"trained_on": [named]}, split) == masked


def test_training_labels_are_kept_apart_and_score_nothing(lite):
    organizer, alpha = lite.challenge(), lite.team("Alpha")

    assert organizer.push("train", BLIND).status_code == 422
    pushed = ok(organizer.push("train", reference("trn") + "bld0_r2 0 60 bckg\n"))

    assert "scored on patients that they were trained on" in pushed["warnings"][0]
    assert organizer.push("public", reference("trn")).status_code == 422
    assert lite.sql("SELECT target_revision FROM challenges") == [(3,)]
    assert "trn" not in alpha.get(f"{AT}/recordings").text
    assert alpha.get(f"{AT}/labels/train").status_code == 403


def test_a_blind_only_challenge_fills_and_lists_final_entries_and_breaks_ties(portal, tmp_path):
    rules = {"ranking": "100 * by_patient(ovlp.sensitivity)", "tie_break": ["ovlp.fa_per_24h"]}
    organizer = portal.organizer()
    ok(
        organizer.post(
            "/challenges", json={"slug": SLUG, "title": "T", "max_final_entries": 3, "rules": rules}
        )
    )
    ok(organizer.push("blind", BLIND))
    alpha, beta, alarm = portal.team("Alpha"), portal.team("Beta"), "bld0_r1 900 910\n"
    for name, rows in zip("abcde", (6, 5, 3, 4, 1), strict=True):
        alpha.submit(found("bld", rows) + alarm, name=name)
    beta.submit(found("bld", 4), name="clean"), beta.submit(found("bld", 4) + alarm + "#", name="noisy")
    portal.work()

    def board():
        return [(row["rank"], row["name"]) for row in organizer.board("blind")["rows"]]

    assert board() == [(1, "noisy"), (2, "e")]
    organizer.change(fills_final_entries=True)
    assert board() == [(1, "clean"), (2, "d")]
    organizer.change(lists="entries")
    assert board() == [(1, "clean"), (2, "d"), (2, "noisy"), (4, "c"), (5, "e")]
    ok(alpha.put("/submissions/2/final"))
    assert board() == [(1, "b"), (2, "clean"), (3, "d"), (3, "noisy"), (5, "e")]
    pages = [ok(organizer.get(f"{AT}/leaderboards/blind?limit=1&offset={at}")) for at in (101, 3)]
    assert [row["rank"] for page in pages for row in page["rows"]] == [3]
    moves = ok(organizer.push("blind", reference("bld", 100, 201), dry_run="true"))["ranks"]
    assert [(move["rank_before"], move["rank_after"]) for move in moves] == [
        (rank, rank) for rank, _ in board()
    ]

    organizer.close_challenge()
    rows = frozen_and_verified(organizer, tmp_path / "bundle.zip")["rows"]
    assert rows[0]["terms"] == pytest.approx({"by_patient(ovlp.sensitivity)": 5 / 6, "ovlp.fa_per_24h": 4})
    assert rows[0]["interval"][0] < rows[0]["score"] == pytest.approx(500 / 6)


def test_tie_order_sorts_as_the_scorer_ranks():
    draw = random.Random(1)
    values = [None, 0.0, -0.0, 1e-9, -1e-9, 0.5, 1.0, -1.0, 12.0, -1e12]
    pairs = [[(draw.choice(values), draw.choice(values)) for _ in range(2)] for _ in range(500)]

    for one, other in pairs:
        assert (tie_order(one) < tie_order(other)) == (costs(one) < costs(other))
