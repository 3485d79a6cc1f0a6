import re
from pathlib import Path

from tests.support.people import ok
from tests.support.sandboxes import need_bubblewrap
from tests.support.services import wait_until
from tests.support.stack import Stack


def start_demo(stack):
    (stack.folder / "demo.log").unlink(missing_ok=True)
    demo = stack.start("demo", "--port", stack.port)
    wait_until(lambda: "Ctrl-C" in demo.log.read_text() or demo.popen.poll() is not None, "the demo")
    return demo, demo.log.read_text()


def test_the_demo_serves_what_it_prints_and_may_be_started_again(tmp_path):
    with Stack(tmp_path, SZBOARD_DATABASE_URL="postgresql://never-used.invalid/production") as stack:
        demo, printed = start_demo(stack)
        email, password = re.search(r"(participant@\S+) +(\S+)", printed).groups()
        member = stack.person(
            ok(stack.person().post("/tokens", json={"email": email, "password": password}))["token"]
        )
        sample = Path(re.search(r"upload: (.+)", printed)[1]).read_bytes()

        sent = member.scored(ok(member.send_file("/challenges/demo/submissions", sample), 202)["id"])
        demo.kill()

        assert stack.address in printed and sent["is_team_best"]
        assert start_demo(stack)[1] == printed
        rows = ok(member.get("/challenges/demo/leaderboards/public"))["rows"]
    assert len({row["score"] for row in rows}) == 8
    assert sum(row["entries"] for row in rows) == 25
    assert all("simulated" in row["team"] for row in rows)


def test_without_fcntl_as_on_windows_it_serves_all_but_the_code_challenge(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['fcntl'] = None\n")
    with Stack(tmp_path, PYTHONPATH=str(tmp_path)) as stack:
        demo, printed = start_demo(stack)
        assert "detectors is left out, because it needs Linux" in printed and "demo-code" not in printed
        visitor = stack.person()
        wait_until(lambda: ok(visitor.get("/challenges"))["total"] > 2, "the other challenges")
        slugs = {each["slug"] for each in ok(visitor.get("/challenges"))["items"]}
        assert slugs == {"demo", "demo-forecast", "demo-benchmark"}
        assert demo.popen.poll() is None and "Traceback" not in demo.log.read_text()

        stack.environment["SZBOARD_SIGNALS_DIR"] = str(tmp_path)
        server = stack.start("serve", "--port", "0")
        assert server.popen.wait(60) == 1 and "running detectors needs Linux" in server.log.read_text()


def test_the_demos_other_challenges_fill_themselves_while_it_serves(tmp_path):
    need_bubblewrap()
    with Stack(tmp_path) as stack:
        start_demo(stack)
        visitor = stack.person()

        def full_board():
            board = ok(visitor.get("/challenges/demo-code/leaderboards/public"))
            return board["rows"] and board["baselines"] and board

        board = wait_until(full_board, "both detectors", 240)
        offered = ok(visitor.get("/challenges/demo-code/runtime"))
        forecasts = ok(visitor.get("/challenges/demo-forecast/leaderboards/public"))["rows"]
    assert len(forecasts) == 3 and forecasts[0]["score"] > 0.8 and "simulated" in forecasts[0]["team"]
    [streamed], [svm] = board["rows"], board["baselines"]
    assert (streamed["mode"], svm["mode"], svm["name"]) == ("stream", "file", "SVM")
    assert min(streamed["score"], svm["score"]) > board["baseline"]["score"]
    assert "Fp1" in offered["electrodes"] and len(offered["electrodes"]) == 19
    assert streamed["delay"] > 0 and svm["sensitivity"] > 0.5 and "simulated" in streamed["team"]
