import json

from tests.support.people import hypothesis, neureka
from tests.support.services import wait_until
from tests.support.stack import Stack

# What billiard chooses by itself on macOS. Each new interpreter also leaves its command line behind.
AS_ON_MACOS = """
import pathlib, sys, billiard
if "worker" in sys.argv:
    billiard.set_start_method("spawn")
with pathlib.Path(__file__).with_name("interpreters").open("a") as started:
    print(sys.orig_argv, file=started)
"""


def test_spawned_processes_score_beat_and_log_as_forked_ones_do(tmp_path, postgres):
    (tmp_path / "sitecustomize.py").write_text(AS_ON_MACOS)
    with Stack(tmp_path, postgres=postgres) as stack:
        stack.start_server()
        stack.environment["PYTHONPATH"] = str(tmp_path)
        worker = stack.start("worker", "--concurrency", 1, "--heartbeat-file", tmp_path / "heartbeat")
        del stack.environment["PYTHONPATH"]
        stack.challenge()
        team = stack.team("Alpha")

        assert team.scored(team.submit(hypothesis(3)))["score"] == neureka(3)

        wait_until((tmp_path / "heartbeat").exists, "a heartbeat")
        assert "spawn_main" in (tmp_path / "interpreters").read_text()
        logged = [json.loads(line) for line in worker.log.read_text().splitlines() if line.startswith("{")]
        assert any(line["logger"].startswith("app.services") for line in logged)
        assert {line["level"] for line in logged} == {"info"}
