import hashlib
import io
import json
import zipfile

import pytest

from tests.support.people import AT, hypothesis, ok, reference
from tests.support.portal import Portal
from tests.support.stack import szboard


def compete(portal):
    """Alpha leads in public, Beta in blind."""
    organizer, alpha, beta = portal.challenge(max_final_entries=2), portal.team("Alpha"), portal.team("Beta")
    alpha.submit(hypothesis(6, 2))
    for found in ((3, 5), (4, 1)):
        ok(beta.put(f"/submissions/{beta.submit(hypothesis(*found), threshold=0.5)}/final"))
    return organizer, alpha


def freeze(portal, organizer):
    portal.work()
    organizer.close_challenge()
    return ok(organizer.post(f"{AT}/freeze"), 201)


def test_a_freeze_waits_for_the_close_and_for_pending_scores(lite):
    organizer, _ = compete(lite)
    assert "not closed" in ok(organizer.post(f"{AT}/freeze"), 409)["detail"]
    organizer.close_challenge()
    assert "pending for 3" in ok(organizer.post(f"{AT}/freeze"), 409)["detail"]
    ok(organizer.post(f"{AT}/publish"), 409)

    lite.work()

    assert ok(organizer.post(f"{AT}/freeze"), 201)["edition"] == 1
    ok(organizer.patch(AT, json={"closes_at": None}), 409)


def test_publishing_shows_the_move_and_each_teams_blind_scores(lite):
    organizer, alpha = compete(lite)
    digest = freeze(lite, organizer)["digest"]
    assert alpha.submission(1)["blind"] is None

    ok(organizer.post(f"{AT}/publish"))

    final = lite.person().board("final")
    assert [(row["team"], row["public_rank"], row["rank"]) for row in final["rows"]] == [
        ("Beta", 2, 1),
        ("Alpha", 1, 2),
    ]
    assert (final["digest"], final["uncertainty"]) == (digest, "ready")
    assert alpha.submission(1)["blind"]["neureka"]["score"] == final["rows"][1]["score"]


def test_a_later_revision_stands_beside_the_edition_and_a_correction_is_a_new_one(lite):
    organizer, alpha = compete(lite)
    freeze(lite, organizer)
    ok(organizer.post(f"{AT}/publish"))
    frozen, bundle = alpha.board("final"), organizer.get(f"{AT}/bundle").content

    ok(organizer.push("blind", reference("bld", patients=2)))
    lite.work()

    assert alpha.board("final") == frozen
    assert alpha.ranks("blind") == [(1, "Alpha"), (1, "Beta")]
    assert "not frozen" in lite.browser().get(f"{AT}/leaderboards/final").text
    ok(organizer.post(f"{AT}/freeze"), 422)
    ok(organizer.post(f"{AT}/freeze", json={"reason": "Four patients withdrew"}), 201)
    assert (alpha.board("final")["edition"], organizer.board("final")["edition"]) == (1, 2)
    ok(organizer.post(f"{AT}/publish"))
    assert (alpha.board("final")["edition"], ok(alpha.get(f"{AT}/editions/1"))) == (2, frozen)
    assert organizer.get(f"{AT}/bundle", params={"edition": 1}).content == bundle


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    with Portal(tmp_path_factory.mktemp("site"), database_url=None) as portal:
        organizer, _ = compete(portal)
        ok(organizer.put("/submissions/1/channels", json={"channels": 8.5, "reason": "See the paper"}))
        digest = freeze(portal, organizer)["digest"]
        with zipfile.ZipFile(io.BytesIO(organizer.get(f"{AT}/bundle").content)) as archive:
            return digest, {name: archive.read(name) for name in archive.namelist()}


def verify(tmp_path, members, *options, status):
    with zipfile.ZipFile(tmp_path / "bundle.zip", "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return szboard("verify", tmp_path / "bundle.zip", *options, status=status)


def resealed(members, alter):
    """As a careful forger would leave it: every hash made to fit again."""
    manifest = json.loads(members["manifest.json"])
    alter(manifest)
    for holder in (*manifest["references"].values(), *manifest["entries"]):
        holder["file"]["sha256"] = hashlib.sha256(members[holder["file"]["path"]]).hexdigest()
    text = json.dumps(manifest).encode()
    return {**members, "manifest.json": text, "DIGEST": f"{hashlib.sha256(text).hexdigest()}\n"}


def test_an_untouched_bundle_verifies(tmp_path, bundle):
    digest, members = bundle

    assert digest in verify(tmp_path, members, "--digest", digest, status=0).stdout
    assert sum(name.startswith("uploads/") for name in members) == 3


def test_a_change_to_any_member_is_named(tmp_path, bundle):
    members = bundle[1]
    for name in members:
        assert name in verify(tmp_path, {**members, name: members[name] + b"\n"}, status=1).stderr
    assert "extra.txt was added" in verify(tmp_path, {**members, "extra.txt": b""}, status=1).stderr
    lacking = {name: data for name, data in members.items() if name != "uploads/1/file.txt"}
    assert "uploads/1/file.txt is missing" in verify(tmp_path, lacking, status=1).stderr


@pytest.mark.parametrize(
    ("files", "alter", "named"),
    [
        ({"uploads/1/file.txt": hypothesis().encode()}, lambda manifest: None, "Submission 1 (Alpha), blind"),
        (
            {"references/blind/file.txt": reference("bld", 90).encode()},
            lambda manifest: None,
            "blind, signature",
        ),
        ({}, lambda manifest: manifest["rules"].update(channel_weight=0), "neureka, score"),
        ({}, lambda manifest: manifest["ranking"].reverse(), "Ranking, row 1, team"),
        ({}, lambda manifest: manifest["ranking"][0].update(interval=[0.0, 1.0]), "row 1, interval"),
        ({}, lambda manifest: manifest.update(format=99), "newer szboard"),
    ],
)
def test_a_forgery_with_fitting_hashes_fails_on_recomputing(tmp_path, bundle, files, alter, named):
    assert named in verify(tmp_path, resealed(bundle[1] | files, alter), status=1).stderr


def test_only_the_published_digest_catches_a_forgery_that_is_consistent(tmp_path, bundle):
    forged = resealed(bundle[1], lambda manifest: manifest.update(reason="Never said"))

    assert "not the given" in verify(tmp_path, forged, "--digest", bundle[0], status=1).stderr


def test_what_is_no_bundle_is_refused_in_a_line(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")

    assert "no bundle" in szboard("verify", tmp_path / "notes.txt", status=1).stderr


def test_a_bundle_verifies_though_its_site_had_higher_limits(tmp_path):
    with Portal(tmp_path, max_recording_days=400) as portal:
        organizer = portal.challenge(blind=reference("bld") + f"bld9_r1 0 {380 * 86_400} bckg\n")
        freeze(portal, organizer)
        (tmp_path / "bundle.zip").write_bytes(organizer.get(f"{AT}/bundle").content)

    assert "0 teams" in szboard("verify", tmp_path / "bundle.zip").stdout


def test_a_draft_is_frozen_while_open_and_its_stale_page_publishes_nothing_for_real(lite):
    organizer = lite.challenge(draft=True)
    browser, console = lite.browser(organizer), f"{AT}/organize"
    page = browser.get(f"{console}/freeze").text
    assert "clearing the draft removes it" in page and 'name="rehearsal"' in page
    assert "Close now" not in page and "cannot be undone" not in page
    organizer.change(draft=False)
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"), 201)

    refused = browser.send_form(f"{console}/publish", edition=1, confirm="on", rehearsal="true")

    assert refused.status_code == 409 and "no longer a draft" in refused.text
    ok(lite.person().get(f"{AT}/leaderboards/final"), 403)
