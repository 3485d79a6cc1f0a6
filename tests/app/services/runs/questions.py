"""What these tests ask of a site."""

from scoring.bundle.verify import verify
from tests.support.people import AT, ok

WHY = {"reason": "Because"}


def sensitivity(submission, split="public"):
    return submission[split]["metrics"]["ovlp"]["sensitivity"]


def steps_begun(site):
    return site.sql("SELECT max(turn) FROM runs")[0][0]


def frozen_bundle(organizer, tmp_path, **reason):
    ok(organizer.post(f"{AT}/freeze", json=reason))
    (tmp_path / "bundle.zip").write_bytes(organizer.get(f"{AT}/bundle").content)
    verdict = verify(tmp_path / "bundle.zip")
    assert verdict.differences == []
    return verdict.manifest
