"""Install the wheel into a clean environment outside the checkout, and use it there."""

import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

from tests.support import stack as processes
from tests.support.people import AT, PUBLIC, hypothesis, neureka
from tests.support.services import Postgres

ROOT = Path(__file__).parents[2]


def install(folder):
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, capture_output=True)
    [wheel] = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packages = {name.partition("/")[0] for name in archive.namelist() if ".dist-info" not in name}
    assert packages == {"app", "detectors", "runner", "scoring", "signals", "szboard", "worker"}, packages
    venv.create(folder / "venv", with_pip=True)
    pip = [folder / "venv/bin/pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    subprocess.run([*pip, "--constraint", ROOT / "constraints.txt", wheel], check=True)
    processes.SZBOARD = folder / "venv/bin/szboard"


def use(folder):
    (folder / "ref.txt").write_text(PUBLIC)
    (folder / "hyp.txt").write_text(hypothesis(3, 0))
    assert "Neureka score: 42.50" in processes.szboard("score", "ref.txt", "hyp.txt", cwd=folder).stdout
    processes.szboard("report", "ref.txt", "hyp.txt", "-o", "report.html", cwd=folder)

    with processes.Stack(folder) as demo:
        demo.start("demo", "--port", demo.port).wait_for_port(demo.port)
        board = "/challenges/demo/leaderboards/public"
        for path in (
            board,
            f"{board}/charts/tradeoff.svg",
            "/challenges/demo/starter-kit",
            "/static/site.css",
            "/docs/swagger-ui.css",
        ):
            assert demo.browser().get(path).status_code == 200, path

    with Postgres(durable=False) as postgres, processes.Stack(folder, postgres=postgres) as production:
        production.start_server(), production.start_worker()
        production.challenge()
        team = production.team("Alpha")
        assert team.scored(team.submit(hypothesis(3)))["score"] == neureka(3)
        assert "Alpha" in production.browser().get(f"{AT}/leaderboards/public").text


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        install(Path(scratch))
        use(Path(scratch))
    print("The wheel works: score, report, demo, serve and worker.")
