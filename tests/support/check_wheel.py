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


def build(folder):
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, capture_output=True)
    [wheel] = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert {"scoring/py.typed", "szboard/py.typed"} <= names
    packages = {name.partition("/")[0] for name in names if ".dist-info" not in name}
    assert packages == {"app", "detectors", "runner", "scoring", "signals", "szboard", "worker"}, packages
    return wheel


def score_with_numpy_alone(folder, wheel, *numpy):
    """`numpy` are the installer's arguments that choose its version."""
    uv = [sys.executable, "-m", "uv", "--quiet"]
    python = folder / "bin/python"
    subprocess.run([*uv, "venv", "--python", sys.executable, folder], check=True)
    subprocess.run([*uv, "pip", "install", "--python", python, "--no-deps", wheel, *numpy], check=True)
    # Isolated, so that neither the checkout nor PYTHONPATH supplies a module.
    subprocess.run(
        [python, "-I", "-W", "error", ROOT / "tests/support/with_numpy_alone.py", folder], check=True
    )
    command = subprocess.run([python, "-I", folder / "bin/szboard", "score"], capture_output=True, text=True)
    assert command.stderr.endswith("pip install typer\n") and "Traceback" not in command.stderr, (
        command.stderr
    )


def install(folder, wheel):
    venv.create(folder / "venv", with_pip=True)
    pip = [folder / "venv/bin/pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    subprocess.run([*pip, "--constraint", ROOT / "constraints.txt", wheel], check=True)
    processes.SZBOARD = folder / "venv/bin/szboard"


def use(folder):
    (folder / "ref.txt").write_text(PUBLIC)
    (folder / "hyp.txt").write_text(hypothesis(3, 0))
    assert "Neureka score: 42.50" in processes.szboard("score", "ref.txt", "hyp.txt", cwd=folder).stdout
    processes.szboard("report", "ref.txt", "hyp.txt", "-o", "report.html", cwd=folder)
    processes.szboard("compare", "ref.txt", "hyp.txt", "ref.txt", "-o", "results", cwd=folder)
    assert "reveals labels" in (folder / "results/index.html").read_text()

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
        wheel = build(Path(scratch))
        pinned = ["numpy", "--constraint", ROOT / "constraints.txt"]
        score_with_numpy_alone(Path(scratch, "pinned"), wheel, *pinned)
        score_with_numpy_alone(Path(scratch, "oldest"), wheel, "numpy==1.26.*")
        install(Path(scratch), wheel)
        use(Path(scratch))
    print("The wheel works: with NumPy alone, and for score, report, compare, demo, serve and worker.")
