"""A challenge from opening to verified bundle, on Postgres, Redis and Celery, through the command line."""

import json
from datetime import UTC, datetime

import pytest

from tests.support.people import AT, BLIND, PUBLIC, hypothesis, neureka, ok, reference
from tests.support.stack import szboard


def test_a_whole_challenge(production, tmp_path):
    def run(person, *arguments, status=0):
        environment = {"SZBOARD_URL": production.address, "SZBOARD_TOKEN": person.token}
        done = szboard(*arguments, "--json", env=environment, cwd=tmp_path, status=status)
        return done.stderr if status else json.loads(done.stdout)

    def file(name, text):
        (tmp_path / name).write_text(text)
        return name

    def standings(person, board):
        return [
            (row["team"], pytest.approx(row["score"]))
            for row in run(person, "leaderboard", "--board", board)["rows"]
        ]

    printed = szboard("admin", "add-organizer", "organizer@example.org", env=production.environment).stdout
    link, token = printed.splitlines()
    assert link.startswith(production.address)
    organizer, alpha, beta = production.person(token), production.user(), production.user()
    run(
        organizer,
        "challenge",
        "create",
        file("trial.toml", 'slug = "trial"\ntitle = "Trial"\ntotal_quota = 2\n'),
    )
    for split, labels in (("public", PUBLIC), ("blind", BLIND)):
        assert (
            run(organizer, "reference", "push", file("labels.txt", labels), "--split", split, "-c", "trial")[
                "version"
            ]
            == 1
        )
    run(alpha, "team", "create", "Alpha")
    run(production.user(), "team", "join", run(beta, "team", "create", "Beta")["invite_link"])

    assert run(alpha, "submit", file("a.txt", hypothesis(6, 2)), "--wait")["team_rank"] == 1
    run(beta, "submit", file("b1.txt", hypothesis(4, 1)), "--wait")
    chosen = run(beta, "submit", file("b2.txt", hypothesis(3, 5)), "--wait")["id"]
    assert "quota" in run(beta, "submit", "a.txt", status=1)
    assert run(beta, "final", chosen)["final"]
    assert standings(alpha, "public") == [("Alpha", neureka(6)), ("Beta", neureka(4))]

    run(
        organizer,
        "reference",
        "push",
        file("labels.txt", reference("pub", 100, 300)),
        "--split",
        "public",
        "--wait",
    )
    assert standings(alpha, "public") == [("Alpha", neureka(3)), ("Beta", neureka(2))]
    assert len(run(beta, "submissions")) == 2

    assert "not closed" in run(organizer, "freeze", "--yes", status=1)
    run(
        organizer, "challenge", "update", file("close.toml", f"closes_at = {datetime.now(UTC).isoformat()}\n")
    )
    digest = run(organizer, "freeze", "--yes")["digest"]
    assert "hidden" in run(alpha, "leaderboard", "--board", "final", status=1)
    assert "--yes" in run(organizer, "publish", status=2)
    run(organizer, "publish", "--yes")
    as_alpha = {"SZBOARD_URL": production.address, "SZBOARD_TOKEN": alpha.token}
    assert "--board final" in szboard("leaderboard", env=as_alpha).stderr
    overview = production.browser().get(AT).text
    assert "final ranking</a> is published" in overview and "Upload detections" not in overview
    frozen = [("Beta", neureka(5)), ("Alpha", neureka(2))]
    assert standings(alpha, "final") == frozen

    run(
        organizer,
        "reference",
        "push",
        file("labels.txt", reference("bld", patients=2)),
        "--split",
        "blind",
        "--wait",
    )
    assert standings(alpha, "blind") == [("Alpha", neureka(6)), ("Beta", neureka(6))]
    assert standings(alpha, "final") == frozen
    actions = [event["action"] for event in ok(organizer.get(f"{AT}/audit"))["items"]]
    assert actions[:4] == ["reference_uploaded", "ranking_published", "ranking_frozen", "settings_changed"]

    run(organizer, "bundle", "edition.zip")
    production.server.kill()
    assert run(organizer, "verify", "edition.zip", "--digest", digest)["verified"]
