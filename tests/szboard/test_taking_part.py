"""What a team does from a terminal besides uploading, during a challenge and on its benchmark."""

import io
import json
import time
import zipfile
from pathlib import Path

import pytest

from app.core.errors import NotFound
from app.services.news import service as news
from szboard.commands.connection import login_file, save_login
from szboard.receiving import Damaged, unpack
from tests.support.people import AT, PASSWORD, SLUG, hypothesis, ok, reference
from tests.support.services import free_port


def in_one_line(text):
    return " ".join(text.split())


@pytest.fixture
def in_tokyo(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "JST-9")
        time.tzset()
        yield
    time.tzset()


def test_logout_revokes_the_saved_token_and_no_other(lite, command):
    person = lite.user()
    command(None, "login", lite.address, "--email", person.email, piped=f"{PASSWORD}\n")
    saved = lite.person(json.loads(login_file().read_text())["token"])

    done = command(person, "logout")

    assert "The token is revoked" in done.out and "SZBOARD_TOKEN is still set" in done.err
    assert (saved.get("/users/me").status_code, person.get("/users/me").status_code) == (401, 200)
    assert command(None, "logout") == ("There is no saved login.\n", "")

    save_login(lite.address, saved.token)
    assert json.loads(command(None, "logout", "--json").out) == {"url": lite.address, "revoked": True}

    save_login(lite.address, person.token)
    assert "is forgotten" in command(person, "logout").out and person.get("/users/me").is_success

    save_login(f"http://127.0.0.1:{free_port()}", "szb_any")
    assert "could not be revoked. Cannot reach" in command(None, "logout").err
    assert not login_file().exists()


def test_the_kit_leaves_edited_files_until_asked_and_then_keeps_them(lite, command):
    lite.challenge()
    visitor, script = lite.person(), Path(SLUG, "submit.py")
    assert "Fetched 4 files into trial." in command(visitor, "kit").out
    original = script.read_text()
    script.write_text("ours")
    Path(SLUG, "example.csv").unlink()

    again = command(visitor, "kit")
    assert (
        "Fetched 1 file " in again.out and "submit.py differs" in again.err and script.read_text() == "ours"
    )

    assert json.loads(command(visitor, "kit", "--replace", "--json").out)["submit.py"] == "replaced"
    assert (script.read_text(), Path(SLUG, "submit.py.old").read_text()) == (original, "ours")


@pytest.mark.parametrize("name", ["kit/../beside.txt", "kit//rooted.txt", "kit/.hidden", "bare.txt"])
def test_a_kit_with_an_unsafe_name_or_cut_short_writes_nothing(tmp_path, name):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("kit/README.txt", "Hello")
        archive.writestr(name.replace("/rooted", f"{tmp_path}/rooted"), "x")

    with pytest.raises(ValueError, match="not safe"):
        unpack(packed.getvalue(), tmp_path / "kit", replace=True)
    with pytest.raises(Damaged):
        unpack(packed.getvalue()[:50], tmp_path / "kit", replace=True)
    assert list(tmp_path.iterdir()) == []


def test_show_gives_the_readers_time_the_rules_what_is_left_and_clean_news(lite, command, in_tokyo):
    limits = {"daily_quota": 2, "total_quota": 5, "max_channels": 4}
    host = lite.challenge(closes_at="2990-01-01T20:00:00Z", contact="help@example.org", **limits)
    member = lite.user()
    assert "szboard login" in command(lite.person(), "challenge", "show").out
    assert "szboard team create NAME -c trial" in command(member, "challenge", "show", SLUG).out
    command(member, "team", "create", "Alpha", "--affiliation", "EPFL")
    command(host, "news", "post", "More data", "--text", "Red \x1b[31mtext\r\n" + "line\n" * 20)
    Path("run.txt").write_text(hypothesis(channels=4))
    Path("wide.txt").write_text(hypothesis(channels=5))

    sent = command(member, "submit", "run.txt", "--json")
    shown = command(member, "challenge", "show").out

    assert json.loads(sent.out)["id"] == 1 and "More data" in sent.err and "szboard news list" in sent.err
    assert "\x1b" not in sent.err + shown and "\n  Red \ufffd[31mtext\n  line\n" in shown
    expected = (
        "2990-01-02 05:00 JST (in ",
        "ranked by Neureka score",
        "help@example.org",
        "at most 4 channels",
    )
    expected += ("EPFL", "2 uploads a day", "1 upload now, and 4 in all")
    assert [part for part in expected if part not in in_one_line(shown)] == []
    whole = json.loads(command(member, "challenge", "show", "--json").out)
    assert (whole["slug"], whole["team"]["quota"]["left"], whole["news"][0]["title"]) == (
        SLUG,
        1,
        "More data",
    )
    assert "at most 4" in command(member, "check", "wide.txt", "-c", SLUG, status=1).err
    command(member, "check", "run.txt", "-c", SLUG)


def test_a_site_without_news_still_takes_an_upload(lite, command, monkeypatch):
    def absent(*_):
        raise NotFound("There is nothing here.")

    lite.challenge()
    member = lite.team("Alpha")
    Path("run.txt").write_text(hypothesis())
    monkeypatch.setattr(news, "listing", absent)

    assert "nothing here" not in command(member, "submit", "run.txt").err
    assert json.loads(command(member, "challenge", "show", "--json").out)["news"] == []


def test_a_past_submission_shows_its_arithmetic_its_changes_and_no_hidden_score(lite, command):
    host = lite.challenge(rules={"channel_weight": 9.5})
    member = lite.team("Alpha")
    assert "Nothing uploaded" in command(member, "submission", status=1).err
    first = member.submit(hypothesis(3, 6, channels=4))
    member.submit(hypothesis(6, 6))
    lite.work()

    shown = command(member, "submission", first).out
    assert "Neureka score: 48.00 = " in shown and "= 100 × 0.5 − 2.5 × 0 − 9.5 × 4 ÷ 19\n" in shown
    assert "with another entry" in shown and "Blind" not in shown
    assert "Blind split" in command(host, "submission", first).out
    assert json.loads(command(member, "submission", "--json").out)["id"] == first + 1

    ok(host.push("public", reference("pub", 100, 300), note="Offsets corrected"))
    lite.work()
    shown = command(member, "submission", first).out
    assert "public, from 48.00 to 23.00." in shown and "Offsets corrected" in shown


def test_a_submission_of_clips_shows_its_formula_with_its_numbers(lite, command):
    rules = {"task": "clips", "ranking": "clips.auc - clips.brier"}
    lite.challenge("id,y\na,1\nb,0\n", "id,y\nc,1\nd,0\n", rules=rules)
    member = lite.team("Alpha")
    member.submit("clip,y\na,0.8\nb,0.4\nc,0.5\nd,0.5\n", filename="ours.csv")
    lite.work()

    assert "Score: 0.9000 = AUC − Brier score = 1 − 0.1 " in in_one_line(command(member, "submission").out)


def test_the_benchmark_with_an_unranked_team_and_a_later_entry(lite, command):
    host = lite.challenge(benchmark_quota=2)
    lab, alpha = lite.team("Lab"), lite.team("Alpha")
    lab.submit(hypothesis(6, 6))
    alpha.submit(hypothesis(3, 3))
    ok(host.post(f"{AT}/teams/{lab.team['id']}/unrank", json={"reason": "The organizers' own"}))
    command(alpha, "team", "affiliation", "Inselspital")
    lite.work()
    Path("labels.txt").write_text(reference("pub", 100, 300))
    preview = command(host, "reference", "push", "labels.txt", "--split", "public", "--dry-run").out
    assert "Lab – – 92.50 42.50" in in_one_line(preview)
    assert "Lab is unranked, with this entry" in command(lab, "submission").out
    host.close_challenge()
    command(host, "freeze", "--yes")
    command(host, "publish", "--yes")
    late = lite.team("Late")
    Path("run.txt").write_text(hypothesis(1, 5))

    assert "1 try left" in command(late, "submit", "run.txt").err
    lite.work()

    shown = command(late, "submission").out
    assert "Neureka score: 75.83" in shown.partition("Blind split")[2]
    assert "On the benchmark, Late is at rank 1, with this entry" in shown
    assert "In the final ranking it is unranked" in command(lab, "submission").out
    rows = command(late, "leaderboard", "--board", "benchmark").out.splitlines()[1:4]
    assert [row.split()[:2] for row in rows] == [["–", "Lab"], ["1", "Late"], ["2", "Alpha"]]
    assert rows[1].endswith("its only try") and rows[2].endswith("Inselspital")
    assert "open as a benchmark" in command(late, "challenge", "list").out
    assert "1 try left" in command(late, "challenge", "show").out
    command(host, "bundle", "edition.zip")
    assert "Lab 92.50 1 Alpha 42.50" in in_one_line(command(None, "verify", "edition.zip").out)
