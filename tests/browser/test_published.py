"""An organizer gets published entries onto a board from the browser alone."""

import shlex

import pytest

from signals.montage import SZCORE_ELECTRODES
from tests.browser.test_code import send
from tests.support.code_challenge import labels
from tests.support.engines import Docker, Registry
from tests.support.people import AT, SLUG
from tests.support.sandboxes import PRELUDE, manifest, need_bubblewrap, write_eeg, zipped
from tests.support.stack import Stack
from tests.support.wheels import write_wheel

LENGTHS = {"pub0_r1": 10, "bld0_r1": 12}
# It writes to its own file system, gives no confidence, and runs past the end.
IMAGE = """
    mkdir /mnt && cp "/data/$INPUT" /mnt/copy
    printf "onset,duration,eventType,confidence\\n3,4,sz,nan\\n90,1,sz,nan\\n" | tr , '\\t' >"/output/$OUTPUT"
"""
DESCRIPTION = """\
title: "A <b>simulated</b> detector"
short_title: Simulated image
image: {image}
authors:
  - {{given_names: Simulated, family_names: Author, email: author@example.org}}
license: MIT
datasets: [Siena]
"""


@pytest.fixture
def published():
    with Docker() as docker, Registry() as registry:
        yield docker, registry


@pytest.fixture
def embedded(tmp_path, published):
    need_bubblewrap()
    for name, seconds in {**LENGTHS, "trial/open": 9}.items():
        write_eeg(tmp_path / "signals" / SLUG / f"{name}.edf", seconds, electrodes=SZCORE_ELECTRODES)
    write_wheel(tmp_path / "wheels", "onsets", "1.0", "AT = 3")
    settings = {
        "SZBOARD_SIGNALS_DIR": str(tmp_path / "signals"),
        "SZBOARD_CONTAINER_ENGINE": shlex.join(published[0].engine),
        "SZBOARD_REGISTRIES": published[1].name,
        "SZBOARD_WHEELS": str(tmp_path / "wheels"),
    }
    with Stack(tmp_path, **settings) as stack:
        stack.start_server()
        yield stack


def test_a_description_with_a_tag_and_a_package_with_requirements(embedded, published, open_tab):
    docker, registry = published
    description = DESCRIPTION.format(image=registry.publish(docker, "lab/detector:v1", IMAGE))
    files = {
        "detector.toml": manifest(command=["python", "detect.py"]),
        "detect.py": f"{PRELUDE}import onsets\nwrite((onsets.AT, 2))",
        "requirements.txt": "onsets\n",
    }
    references = labels("pub", LENGTHS), labels("bld", LENGTHS)
    console = open_tab()
    console.sign_in(embedded.challenge(*references, accepts=["code"], limits={"cores": 512}))
    console.goto(f"{AT}/organize/runs")
    console.shows("the limits promise 512")
    console.inspect("published-console")
    console.goto(f"{AT}/organize/submissions")
    console.set_input_files(
        "[type=file]", {"name": "own.zip", "mimeType": "application/zip", "buffer": zipped(files)}
    )
    console.fill_in(name="Own library")
    console.press("Add baseline")
    console.shows("The baseline is stored")

    tab = open_tab()
    tab.sign_in(embedded.team("Alpha"))
    tab.goto(f"{AT}/upload")
    send(tab, "detector.yaml", description.encode())
    tab.shows("Whole file")
    tab.shows("dropped")
    tab.inspect("published-image")
    console.goto("/submissions/1/run")
    console.shows("Its environment: 1 package")
    console.inspect("published-run")
    tab.goto(f"{AT}/leaderboards/public")
    tab.shows("Own library")
    tab.follow("Simulated image")
    tab.follow("Public card")
    tab.shows("Simulated Author")
    tab.inspect("published-card")
    assert "author@example.org" not in tab.content()
