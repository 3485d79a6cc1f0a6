import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import yaml

from app.core.settings import Settings
from tests.support.services import need, wait_until
from tests.support.stack import Stack

ROOT = Path(__file__).parents[2]
FOR_RUNNING_CODE = {
    "signals_dir",
    "run_slots",
    "runtime",
    "container_engine",
    "registries",
    "gpus",
    "kept_mb",
}


def compose_config(folder, *options, **environment):
    program = need(shutil.which("docker-compose"), "docker-compose")
    (folder / "empty.env").touch()
    command = [program, "--env-file", folder / "empty.env", *options, "config"]
    return subprocess.run(
        command, cwd=ROOT, env={"PATH": os.environ["PATH"], **environment}, capture_output=True, text=True
    )


def test_there_is_no_default_password(tmp_path):
    refused = compose_config(tmp_path)

    assert refused.returncode and "POSTGRES_PASSWORD" in refused.stderr


def test_only_the_server_is_published_and_all_is_watched(tmp_path):
    services = yaml.safe_load(compose_config(tmp_path, POSTGRES_PASSWORD="chosen").stdout)["services"]

    assert [name for name, service in services.items() if "ports" in service] == ["server"]
    assert {name for name, service in services.items() if "healthcheck" in service} == {
        "server",
        "worker",
        "code-worker",
        "postgres",
        "redis",
    }
    assert "container_name" not in services["worker"]
    assert services["postgres"]["volumes"]
    passed_on = {name.removeprefix("SZBOARD_").lower() for name in services["server"]["environment"]}
    assert Settings.model_fields.keys() - passed_on - FOR_RUNNING_CODE == {"data_dir"}


def test_only_the_worker_that_runs_code_sees_the_eeg_and_may_make_sandboxes(tmp_path):
    chosen = {"POSTGRES_PASSWORD": "chosen", "SZBOARD_SIGNALS_DIR": "/srv/eeg", "BASE_IMAGE": "own:1"}
    services = yaml.safe_load(compose_config(tmp_path, "--profile", "code", **chosen).stdout)["services"]
    code, plain = services.pop("code-worker"), services["worker"]

    assert code["profiles"] == ["code"]
    assert code["volumes"] == [
        "/srv/eeg:/signals:ro",
        f"{ROOT}/wheels:/wheels:ro",
        "kept:/home/szboard/szboard-data:rw",
    ]
    assert code["environment"] == plain["environment"] | {
        "SZBOARD_SIGNALS_DIR": "/signals",
        **dict.fromkeys(("SZBOARD_RUN_SLOTS", "SZBOARD_GPUS", "SZBOARD_KEPT_MB")),
    }
    assert (code["cap_drop"], code["build"]["args"]["BASE_IMAGE"]) == (["ALL"], "own:1")
    assert "no-new-privileges" in code["security_opt"] and "privileged" not in code
    assert not any("security_opt" in service for service in services.values())


def test_gpus_are_handed_to_the_worker_that_runs_code_together_with_their_names(tmp_path):
    files = ("-f", "docker-compose.yml", "-f", "deploy/compose.gpus.yml", "--profile", "code")
    services = yaml.safe_load(compose_config(tmp_path, *files, POSTGRES_PASSWORD="chosen").stdout)["services"]
    code = services.pop("code-worker")

    [devices] = code["deploy"]["resources"]["reservations"]["devices"]
    assert (devices["driver"], code["environment"]["SZBOARD_GPUS"]) == ("nvidia", "/dev/nvidia0")
    assert not any("deploy" in service for service in services.values())


def test_its_commands_and_health_checks_work_as_plain_processes(tmp_path, postgres):
    """The port, the host and the heartbeat file are swapped for the test's own."""
    services = yaml.safe_load(compose_config(tmp_path, POSTGRES_PASSWORD="chosen").stdout)["services"]
    with Stack(tmp_path, postgres=postgres) as stack:

        def here(words):
            swaps = {"8000": stack.port, "0.0.0.0": "127.0.0.1", "/tmp/heartbeat": tmp_path / "heartbeat"}
            return [re.sub("|".join(swaps), lambda found: str(swaps[found[0]]), str(word)) for word in words]

        def is_healthy(name):
            kind, *words = here(services[name]["healthcheck"]["test"])
            assert kind == "CMD-SHELL" or not any(" " in word for word in words), "Podman would split it"
            command = ["sh", "-c", *words] if kind == "CMD-SHELL" else [sys.executable, *words[1:]]
            return subprocess.run(command, capture_output=True).returncode == 0

        for name in ("server", "worker"):
            assert not is_healthy(name)
            process = stack.start(*here(services[name]["command"])[1:])
            wait_until(lambda name=name: is_healthy(name), f"a healthy {name}")
            process.popen.terminate()
            assert process.popen.wait(30) in (0, -signal.SIGTERM)
