import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.people import AT, SLUG, hypothesis, ok
from tests.support.portal import Portal

pytestmark = pytest.mark.walk


def test_schemathesis_finds_no_server_error_and_no_undocumented_answer(tmp_path, postgres):
    with Portal(tmp_path / "site", database_url=postgres.new_database(), run_jobs=True) as portal:
        organizer = portal.challenge()
        ok(organizer.post(f"{AT}/teams", json={"name": "Own"}))
        for found in (3, 5):
            organizer.scored(organizer.submit(hypothesis(found)))
        # Left to chance, nearly every request would end at "no such challenge".
        (tmp_path / "schemathesis.toml").write_text(f'[parameters]\n"path.slug" = "{SLUG}"\n"path.id" = 1\n')
        run = subprocess.run(
            [
                *(Path(sys.executable).with_name("schemathesis"), "run", f"{portal.address}/openapi.json"),
                *(
                    "--header",
                    f"Authorization: Bearer {organizer.token}",
                    "--exclude-operation-id",
                    "revoke_token",
                ),
                *("--seed", "1", "--max-examples", "15", "--phases", "examples,coverage,fuzzing"),
                *("--generation-database", "none", "--suppress-health-check", "all", "--no-color"),
                "--checks=not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance",
            ],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=600,
        )

    assert run.returncode == 0, run.stdout[-6000:]
