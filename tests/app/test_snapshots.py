"""A site that the tests copy from a snapshot is the site that they would have set up over HTTP."""

import pytest

from tests.support.code_challenge import labels
from tests.support.people import AT, BLIND, PUBLIC, Cast, ok
from tests.support.portal import Portal
from tests.support.snapshots import PLAIN_SETTINGS, rows_of

SETTINGS = {
    "accepts": ["files", "code"],
    "benchmark_quota": 2,
    "daily_quota": 3,
    "draft": True,
    "max_channels": 4,
    "max_final_entries": 2,
    "max_team_size": 5,
    "requires_approval": True,
    "sets": {"ward": "blind"},
    "terms": "No re-identification.",
    "timezone": "Asia/Tokyo",
    "total_quota": 6,
}


def rows_without_secrets(portal):
    rows = rows_of(portal.site)
    del rows["users"][0]["password_hash"], rows["credentials"][0]["digest"]
    return rows


@pytest.mark.parametrize(
    ("references", "settings"),
    [((PUBLIC, BLIND), {}), ((labels("pub"), labels("bld")), SETTINGS)],
    ids=["defaults", "settings"],
)
def test_a_copy_has_the_same_rows_and_goes_on_with_the_same_ids(
    portal, tmp_path, clock, references, settings
):
    assert SETTINGS.keys() == PLAIN_SETTINGS
    with Portal(tmp_path / "built") as built:
        builder = Cast.challenge(built, *references, **settings)
        organizer = portal.challenge(*references, **settings)
        assert organizer.token == Portal.snapshots[references].organizer_token

        for person in (builder, organizer):
            ok(person.post("/challenges", json={"slug": "next", "title": "Next"}), 201)
            ok(person.patch(AT, json={"title": "Renamed"}))

        assert rows_without_secrets(portal) == rows_without_secrets(built)
