"""The commands that talk to a site. tests/system/test_whole_challenge.py runs the rest of them."""

import io
import json
import os
import pty
import re
import zipfile

import pytest

from szboard.client import Client, ClientError, ServerAway
from tests.scoring.cases import ROOT
from tests.support.people import AT, PASSWORD, PUBLIC, SLUG, hypothesis, neureka, ok, reference
from tests.support.portal import Portal
from tests.support.services import free_port
from tests.support.stack import szboard


@pytest.fixture
def site(tmp_path, snapshots):
    with Portal(tmp_path / "served", run_jobs=True) as portal:
        portal.host = portal.challenge()
        yield portal


def as_(person):
    return {"SZBOARD_URL": person.address, "SZBOARD_TOKEN": person.token}


def test_login_saves_a_private_token_that_goes_to_that_site_alone(site, lite, tmp_path):
    team = site.team("Alpha")
    assert "wrong" in szboard("login", site.address, "--email", team.email, input="no\n", status=1).stderr

    szboard("login", f"{site.address}{AT}", "--email", team.email, input=f"{PASSWORD}\n")

    assert (tmp_path / "config" / "szboard" / "login.json").stat().st_mode & 0o777 == 0o600
    assert "Nothing uploaded yet" in szboard("submissions").stdout
    # A token that another site does not know would be refused there.
    assert json.loads(szboard("challenge", "list", "--url", lite.address, "--json").stdout) == []


def test_submit_sends_a_folder_and_waits_for_score_and_rank(site, tmp_path):
    folder, team = tmp_path / "run", site.team("Alpha")
    (folder / "deep").mkdir(parents=True)
    (folder / "deep" / "public.txt").write_text(hypothesis(3, 0))
    (folder / "pub0_r1.edf").write_bytes(bytes(100_000))

    done = szboard("submit", folder, "--wait", env=as_(team))

    assert "Neureka score: 42.50" in done.stdout and "rank 1, with this entry" in done.stdout
    assert "blind" in done.stderr
    assert b".edf" not in team.get("/submissions/1/file").content
    assert json.loads(szboard("submit", folder, "--json", env=as_(team)).stdout)["id"] == 1


def test_a_list_file_is_followed_here_and_its_files_are_sent(site, tmp_path):
    (tmp_path / "rows.txt").write_text(hypothesis())
    (tmp_path / "hyp.list").write_text("$RUN/rows.txt\n")

    done = szboard(
        "submit",
        tmp_path / "hyp.list",
        "--wait",
        "--json",
        env={**as_(site.team("Alpha")), "RUN": str(tmp_path)},
    )

    assert json.loads(done.stdout)["score"] == neureka(6)


def test_check_uses_a_challenges_recording_list_without_a_login(site, tmp_path):
    (tmp_path / "run.txt").write_text("pub0_r1 1 2\npub0_r7 1 2\n")

    refused = szboard("check", tmp_path / "run.txt", "--challenge", SLUG, "--url", site.address, status=1)

    assert "line 2" in refused.stderr and "pub0_r1" in refused.stderr


def test_names_stay_text_in_the_terminal(site):
    for name in ("<script>alert(1)</script>", "=1+1", "[bold red]x[/]"):
        team = site.team(name)
        team.scored(team.submit(hypothesis()))

    shown = szboard("leaderboard", "--url", site.address).stdout

    assert all(name in shown for name in ("<script>alert(1)</script>", "=1+1", "[bold red]x[/]", "Baseline"))


@pytest.mark.parametrize(("encoding", "name"), [("cp1252", "Ä\\u2192"), ("ascii", "\\xc4\\u2192")])
def test_what_the_terminal_cannot_encode_is_escaped_and_stays_aligned(site, encoding, name):
    team = site.team("Ä→")
    team.scored(team.submit(hypothesis()))
    narrow = {"env": {**as_(team), "PYTHONIOENCODING": encoding}, "encoding": encoding}

    header, row, *_ = szboard("leaderboard", **narrow).stdout.splitlines()

    assert name in row and len(row) == len(header)
    assert f"You are in {name}!." in szboard("team", "rename", "Ä→!", **narrow).stdout


def test_a_nightly_push_of_the_same_file_succeeds_quietly_and_a_dry_run_shows_ranks(site, tmp_path):
    team, file = site.team("Alpha"), tmp_path / "labels.txt"
    team.scored(team.submit(hypothesis()))
    file.write_text(PUBLIC)
    same = szboard("reference", "push", file, "--split", "public", "--wait", env=as_(site.host))
    file.write_text(reference("pub", 100, 300))

    preview = szboard("reference", "push", file, "--split", "public", "--dry-run", env=as_(site.host)).stdout

    assert (same.stdout, same.stderr) == ("The public reference is unchanged, at version 1.\n", "")
    assert "6 moved" in preview and preview.split()[-5:] == ["Alpha", "1", "1", "92.50", "42.50"]
    assert ok(site.host.get(AT))["reference_versions"]["public"] == 1


@pytest.mark.parametrize(
    "text", ["slug = ", 'slug = "x"\ntitle = "X"\ncloses_at = 2030-01-01\n', 'slug = "x"\ntitel = "X"\n']
)
def test_a_bad_settings_file_is_one_clear_line(site, tmp_path, text):
    (tmp_path / "bad.toml").write_text(text)

    assert (
        szboard("challenge", "create", tmp_path / "bad.toml", env=as_(site.host), status=1).stderr.count("\n")
        == 1
    )


def test_a_server_that_is_away_is_one_clear_line():
    address = f"http://127.0.0.1:{free_port()}"

    refused = szboard("leaderboard", "--url", address, status=1)

    assert refused.stderr.startswith(f"Cannot reach {address}") and refused.stderr.count("\n") == 1
    with Client(address) as client, pytest.raises(ServerAway):
        client.challenges()


def test_the_client_reports_progress_and_problems_by_line(site, tmp_path):
    file, steps = tmp_path / "run.txt", []
    file.write_text(hypothesis(3))
    with Client(site.address, site.team("Alpha").token) as client:
        sent = client.submit(SLUG, file, progress=lambda done, total: steps.append(done / total))
        assert (client.wait(sent["id"])["score"], steps[-1]) == (neureka(3), 1)

        file.write_text("pub0_r1 9 1\n")
        with pytest.raises(ClientError) as refusal:
            client.check(SLUG, file)

    assert (refusal.value.status, refusal.value.problems[0]["line"]) == (422, 1)


@pytest.mark.parametrize(
    ("command", "setting", "cause"),
    [
        ("worker", {}, "SZBOARD_BROKER_URL"),
        ("serve", {"SZBOARD_MAX_ROWS": "many"}, "SZBOARD_MAX_ROWS"),
        ("serve", {"SZBOARD_DATABASE_URL": "mysql://x"}, "postgresql://"),
        (
            "serve",
            {"SZBOARD_DATABASE_URL": f"postgresql://me:hunter2@127.0.0.1:{free_port()}/x"},
            "cannot be used",
        ),
    ],
    ids=["no broker", "bad limit", "other database", "database away"],
)
def test_a_site_that_cannot_start_says_why_in_a_line(tmp_path, command, setting, cause):
    refusal = szboard(command, env=setting, cwd=tmp_path, status=1).stderr

    assert cause in refusal and refusal.count("\n") == 1 and "hunter2" not in refusal


def test_submit_and_push_take_the_reading_options(site, tmp_path):
    (tmp_path / "pub0_r1.csv").write_text("0.1\n" * 10 + "0.9\n" * 10 + "0.1\n" * 340)
    sent = szboard(
        "submit", tmp_path / "pub0_r1.csv", "--step", 10, "--wait", "--json", env=as_(site.team("A"))
    )
    assert json.loads(sent.stdout)["score"] == pytest.approx(neureka(1))

    (tmp_path / "seizures.csv").write_text("recording,start,stop,label\nnew0_r1,5,9,fit\n")
    (tmp_path / "list.csv").write_text("recording,duration\nnew0_r1,60\nnew1_r1,40\n")
    options = "--split", "blind", "--label", "fit=seizure", "--recordings", tmp_path / "list.csv"
    pushed = szboard("reference", "push", tmp_path / "seizures.csv", *options, env=as_(site.host))
    assert "2 recordings, 1 seizure" in pushed.stdout


def test_applying_the_settings_again_says_when_it_reopens_and_can_be_told_not_to(site, tmp_path):
    (file := tmp_path / "challenge.toml").write_text(f'slug = "{SLUG}"\ncloses_at = 2990-01-01T00:00:00Z\n')
    site.host.close_challenge()

    assert "It is closed" in szboard("challenge", "update", file, "--keep-closed", env=as_(site.host)).stdout
    done = szboard("challenge", "update", file, env=as_(site.host))
    assert "It is open" in done.stdout and "opened the challenge again" in done.stderr


def test_a_team_accepts_terms_renames_itself_and_withdraws(site):
    team = site.team("Alpha")
    number = team.submit(hypothesis())
    site.host.change(terms="Do not identify anyone.")

    assert "Do not identify" in szboard("team", "terms", "--accept", env=as_(team)).stdout
    szboard("team", "rename", "Omega", env=as_(team))
    szboard("withdraw", number, env=as_(team))

    team.scored(team.submit(hypothesis(3)))
    assert [(row["team"], row["score"]) for row in team.board()["rows"]] == [("Omega", neureka(3))]


def test_an_operator_erases_an_account_only_when_sure(site):
    team, environment = site.team("Alpha"), {"SZBOARD_DATA_DIR": str(site.settings.data_dir)}
    number = team.submit(hypothesis())

    szboard("admin", "erase-account", team.email, env=environment, status=2)
    ok(team.get("/users/me"))
    szboard("admin", "erase-account", team.email, "--yes", env=environment)

    assert team.get("/users/me").status_code == 401
    assert site.host.submission(number)["uploaded_by"] == "Erased account"


@pytest.mark.parametrize(("scheme", "cause"), [("socks5", "Cannot reach"), ("socks4", "ALL_PROXY")])
def test_a_proxy_that_is_away_or_unknown_is_one_clear_line(scheme, cause):
    proxies = {name: "" for name in os.environ if name.lower().endswith("_proxy")}
    proxies |= dict.fromkeys(("ALL_PROXY", "all_proxy"), f"{scheme}://127.0.0.1:{free_port()}")

    done = szboard("challenge", "list", "--url", f"http://127.0.0.1:{free_port()}", env=proxies, status=1)

    assert cause in done.stderr and "Traceback" not in done.stderr


def test_a_card_goes_with_the_upload_and_masks_a_further_set_until_it_is_edited(site, tmp_path):
    team, labels, run = as_(site.team("Alpha")), tmp_path / "siena.txt", tmp_path / "run.txt"
    site.host.change(sets={"siena": "public"})
    labels.write_text(PUBLIC)
    run.write_text(hypothesis() + "siena/pub0_r1 100 200 0.9 19\n")
    szboard("reference", "push", labels, "--split", "siena", env=as_(site.host))
    card = "--author", "Doe, Jane", "--author", "Roe", "--license", "MIT", "--trained-on", "Siena"

    szboard("submit", run, *card, "--wait", env=team)

    assert "trained on it" in szboard("sets", env=team).stdout
    shown = szboard("card", 1, "--trained-on", "", env=team).stdout
    assert "authors: Doe, Jane; Roe\nlicense: MIT" in shown and "Siena" not in shown
    with Client(site.address) as client:
        [row] = client.sets(SLUG, sort="siena")["rows"]
    assert row["scores"]["siena"]["score"] == pytest.approx(neureka(1))


@pytest.mark.parametrize(
    "preset, key, bad, causes",
    [
        ("hms-2024", "id,a,b\n{0}1,3,0\n{0}2,1,2\n", "id,x,y\n{0}1,1,0\n{0}2,1,0\n", ["needs the columns"]),
        ("hms-2024", "id,a,b\n{0}1,3,0\n{0}2,1,2\n", "id,a,b\n{0}1,1,0\n{0}2,1,1\n", ["sum to 1"] * 2),
        ("infant-2022", "id,class\n{0}1,1\n{0}2,3\n", "id,class\n{0}1,1\n{0}2,0.7\n", ["not a class"] * 2),
    ],
)
def test_check_refuses_the_clips_that_the_site_would(lite, tmp_path, preset, key, bad, causes):
    lite.challenge(key.format("p"), key.format("b"), preset=preset)
    team, file = lite.team("Alpha"), tmp_path / "ours.csv"
    file.write_text(bad.format("p") + bad.format("b").partition("\n")[2])

    told = szboard("check", file, "-c", SLUG, env=as_(team), status=1).stderr

    problems = [each["message"] for each in ok(team.upload(file.read_text()), 422)["problems"]]
    assert all(cause in problem and problem in told for cause, problem in zip(causes, problems, strict=True))
    assert "Baseline: guesses the base rate" in szboard("leaderboard", env=as_(team)).stdout


def test_sending_a_file_again_says_that_it_made_no_new_entry(lite, tmp_path):
    lite.challenge()
    team, file = lite.team("Alpha"), tmp_path / "ours.txt"
    file.write_text(hypothesis())

    told = [szboard("submit", file, env=as_(team)).stderr for _ in range(2)]

    assert ["no upload was used" in each for each in told] == [False, True]
    assert not team.submission(1)["repeated"]


def test_the_leaderboard_lists_each_baseline_where_its_score_puts_it(lite):
    organizer = lite.challenge()
    ok(organizer.send_file(f"{AT}/baselines", hypothesis(5), name="Ours"))
    good, bad = lite.team("Good"), lite.team("Bad")
    good.submit(hypothesis(4)), bad.submit(hypothesis(start=900, stop=910))
    lite.work()

    lines = szboard("leaderboard", env=as_(good)).stdout.splitlines()

    names = [re.search(r"[A-Z][\w: ]+?(?=  )", line)[0] for line in lines[1:6]]
    flags_everything, nothing = "Baseline: flags everything", "Baseline: detects nothing"
    assert names == ["Baseline: Ours", "Good", flags_everything, nothing, "Bad"]
    assert lines[0].endswith("entries")


def test_a_key_is_pushed_with_its_targets_and_labels_and_checked_as_the_site_would(lite, tmp_path):
    organizer = lite.challenge("id,y\na,1\nb,0\n", "id,y\nc,1\nd,0\n", preset="video-2026")
    key, answers = tmp_path / "key.csv", tmp_path / "ours.csv"
    key.write_text("id,age,y,usage\na,9,fit,Public\nb,8,calm,Public\nc,7,calm,Private\nd,9,fit,Private\n")
    answers.write_text("clip,y\na,fit\nb,calm\nc,calm\nd,calm\n")
    push = ("reference", "push", key, "--split", "both", "--label", "fit=seizure", "--label", "*=background")

    assert "--target" in szboard(*push, env=as_(organizer), status=1).stderr
    assert "Read the label 'fit' as 1" in szboard(*push, "--target", "y", env=as_(organizer)).stderr
    assert "Rows: 4" in szboard("check", answers, "-c", SLUG, env=as_(lite.team("Alpha"))).stdout


def at_a_terminal(*arguments, answer, **options):
    person, terminal = pty.openpty()
    try:
        os.write(person, f"{answer}\n".encode())
        return szboard(*arguments, stdin=terminal, input=None, **options)
    finally:
        os.close(person), os.close(terminal)


def test_a_person_is_asked_before_an_empty_file_spends_quota(site, tmp_path):
    team, file = site.team("Alpha"), tmp_path / "empty.txt"
    file.touch()

    assert "no detections" in at_a_terminal("submit", file, answer="n", env=as_(team), status=1).stderr
    assert ok(team.get(f"{AT}/submissions"))["total"] == 0

    at_a_terminal("submit", file, answer="y", env=as_(team))
    assert "name: Nothing" in szboard("card", 1, "--name", "Nothing", env=as_(team)).stdout


def test_an_organizer_is_asked_about_a_doubtful_reference_and_can_remove_it(site, tmp_path):
    file, env = tmp_path / "blind.txt", as_(site.host)
    file.write_text(reference("pub", 5, 9))
    push = ("reference", "push", file, "--split", "public")

    assert "belongs to the blind split" in at_a_terminal(*push, answer="n", env=env, status=1).stderr
    assert "is now version 2" in at_a_terminal(*push, answer="y", env=env).stdout

    szboard("reference", "remove", "--split", "public", env=env)
    assert ok(site.host.get(AT))["splits"] == ["blind"]


def test_freeze_lists_its_warnings_before_it_asks_and_both_commands_name_their_edition(site):
    env = as_(site.host)
    site.host.close_challenge()

    asked = at_a_terminal("freeze", answer="n", env=env, status=1).stderr
    assert asked.index("has no entries") < asked.index("as edition 1?")

    szboard("freeze", "--yes", env=env)
    assert (
        "Nothing was frozen"
        in szboard("freeze", "-y", "--edition", 1, "--reason", "x", env=env, status=1).stderr
    )
    assert "Nothing was published" in szboard("publish", "-y", "--edition", 2, env=env, status=1).stderr
    assert "Publish edition 1 of" in at_a_terminal("publish", answer="y", env=env).stderr


@pytest.mark.parametrize("has_splits", [True, False])
def test_check_takes_the_starter_kits_example_when_sets_share_names(site, tmp_path, has_splits):
    site.host.change(sets={"siena": "public", "ward": "blind"})
    for name in ("siena", "ward"):
        ok(site.host.push(name, reference("sub")))
    for split in () if has_splits else ("public", "blind"):
        ok(site.host.delete(f"{AT}/references/{split}"))
    zipfile.ZipFile(io.BytesIO(site.host.get(f"{AT}/starter-kit").content)).extractall(tmp_path)
    example, listed = tmp_path / SLUG / "example.csv", tmp_path / SLUG / "recordings.csv"
    on_the_site = ok(site.host.send_file(f"{AT}/checks", example.read_text(), filename=example.name))

    for against in (("-c", SLUG), ("--recordings", listed)):
        done = szboard("check", example, *against, "--json", env=as_(site.host))
        assert json.loads(done.stdout) == on_the_site


def test_the_manuals_example_of_the_client_prints_a_score(site, tmp_path, monkeypatch, capsys):
    example = (ROOT / "docs" / "api.md").read_text(encoding="utf-8").split("```python\n")[1].split("```")[0]
    (tmp_path / "detections.txt").write_text(hypothesis(3, 0))
    monkeypatch.chdir(tmp_path)
    for name, value in as_(site.team("Alpha")).items():
        monkeypatch.setenv(name, value)

    exec(example.replace('"demo"', repr(SLUG)), {})

    assert float(capsys.readouterr().out) == pytest.approx(neureka(3))
