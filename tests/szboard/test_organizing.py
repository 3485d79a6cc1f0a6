"""A challenge's life from a terminal: its settings file, a rehearsal, news, and deleting."""

from pathlib import Path

import pytest
from PIL import Image

from tests.support.people import AT, SLUG, hypothesis, ok
from tests.support.portal import Portal
from tests.support.services import free_port
from tests.support.stack import szboard

UPDATE = ("challenge", "update", "ours/challenge.toml")


def write(*lines, slug=SLUG):
    Path("ours").mkdir(exist_ok=True)
    Path("ours/challenge.toml").write_text("\n".join([f'slug = "{slug}"', *lines]))


@pytest.fixture
def rehearsed(lite):
    host = lite.challenge(draft=True)
    ok(host.post(f"{AT}/teams", json={"name": "Us"}))
    host.submit(hypothesis())
    lite.work()
    return host


def test_one_file_creates_and_updates_a_copy_with_images_and_unsets_settings(lite, command):
    host = lite.challenge(daily_quota=3, sets={"siena": "public"})
    lines = [
        'title = "Wearable"',
        f'copy_of = "{SLUG}"',
        "draft = true",
        "max_channels = 4",
        "benchmark_quota = 2",
    ]
    write(*lines, 'logo = "logo.png"', 'images = ["Figure 1.png"]', slug="copy")
    Image.new("RGB", (8, 8)).save("ours/logo.png")

    assert "no file ours/Figure 1.png" in command(host, "challenge", "create", UPDATE[2], status=1).err
    assert host.get("/challenges/copy").status_code == 404

    Path("ours/Figure 1.png").write_text("<svg/>")
    refused = command(host, "challenge", "create", UPDATE[2], status=1).err
    assert "ours/Figure 1.png: " in refused and "szboard challenge update" in refused
    Image.new("RGB", (9, 9)).save("ours/Figure 1.png")
    assert "Uploaded the image figure-1.png" in command(host, *UPDATE).err
    assert "image" not in command(host, *UPDATE).err
    names = ("daily_quota", "max_channels", "benchmark_quota", "logo", "sets")
    assert [ok(host.get("/challenges/copy"))[name] for name in names] == [
        3,
        4,
        2,
        "logo.png",
        {"siena": "public"},
    ]
    assert "private draft" in command(host, "challenge", "list").out

    write('unset = ["max_channels", "benchmark_quota", "logo", "sets.siena", "contact"]', slug="copy")
    command(host, *UPDATE)
    assert [ok(host.get("/challenges/copy"))[name] for name in names] == [3, None, None, None, {}]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('daily_quota = 1\nunset = ["daily_quota"]', "also in unset"),
        ('images = "a.png"', "must be a list"),
        ("logo = false", 'unset = ["logo"]'),
        ('images = ["a b.png", "A-B.png"]', "the same name"),
    ],
)
def test_a_mistake_in_the_file_is_found_without_a_site(command, text, cause):
    write(text)
    for name in ("a b.png", "A-B.png"):
        Path("ours", name).touch()

    assert cause in command(None, *UPDATE, status=1).err


def test_going_public_asks_about_the_rehearsal_and_a_bad_file_clears_nothing(rehearsed, command):
    def standing():
        found = ok(rehearsed.get(AT))
        return found["draft"], found["teams"], found["state"]

    assert "This is a draft" in command(rehearsed, "freeze", typed="y").err
    assert "only its organizers see it" in command(rehearsed, "publish", "--yes").err
    write("draft = false", "closes_at = 2990-01-01T00:00:00Z", 'rules.ranking = "taes.f2"')
    command(rehearsed, *UPDATE, "--clear", status=1)
    write("draft = false", "closes_at = 2990-01-01T00:00:00Z")
    assert "--keep" in command(rehearsed, *UPDATE, status=2).err
    assert standing() == (True, 1, "published")

    assert "1 team, 1 entry, 1 edition" in command(rehearsed, *UPDATE, typed="y").err
    assert standing() == (False, 0, "open") and ok(rehearsed.get(f"{AT}/news"))["total"] == 0

    ok(rehearsed.post(f"{AT}/teams", json={"name": "For real"}))
    command(rehearsed, *UPDATE, "--clear")
    assert standing() == (False, 1, "open")


def test_a_stale_file_hides_a_public_challenge_only_when_told_to(rehearsed, command):
    write("draft = false")
    assert "Everyone now sees what the rehearsal left" in command(rehearsed, *UPDATE, "--keep").err
    write("draft = true", "daily_quota = 7")

    assert "--keep-public" in command(rehearsed, *UPDATE, status=2).err
    command(rehearsed, *UPDATE, typed="n")
    assert [ok(rehearsed.get(AT))[name] for name in ("draft", "daily_quota", "teams")] == [False, 7, 1]
    assert "private draft" in command(rehearsed, *UPDATE, "--hide").out


def test_a_file_with_the_old_deadline_opens_the_benchmark_of_a_challenge_that_closed_early(lite, command):
    host = lite.challenge(closes_at="2099-01-01T00:00Z")
    host.close_challenge()
    ok(host.post(f"{AT}/freeze"))
    write("closes_at = 2099-01-01T00:00:00Z", "benchmark_quota = 2")

    assert "leave out opens_at and closes_at" in command(host, *UPDATE, status=1).err
    command(host, *UPDATE, "--keep-closed")
    assert ok(host.get(AT))["benchmark_quota"] == 2


def test_clear_and_delete_say_what_they_remove_and_wait_for_consent(rehearsed, command):
    assert "removes 1 team, 1 entry." in command(rehearsed, "challenge", "clear", typed="n", status=1).err
    command(rehearsed, "challenge", "clear", status=2)
    assert "Cleared" in command(rehearsed, "challenge", "clear", "--yes").out
    assert "nothing to clear" in command(rehearsed, "challenge", "clear").out

    command(rehearsed, "challenge", "delete", SLUG, status=2)
    assert "Nothing was deleted" in command(rehearsed, "challenge", "delete", SLUG, typed="y", status=1).err
    command(rehearsed, "challenge", "delete", SLUG, typed=SLUG)
    assert rehearsed.get(AT).status_code == 404


def test_only_the_operator_deletes_a_challenge_that_teams_have_joined(lite):
    host = lite.challenge()
    lite.team("Alpha")
    (lite.settings.data_dir / "downloads" / SLUG).mkdir(parents=True)
    delete, environment = (
        ("admin", "delete-challenge", SLUG),
        {"SZBOARD_DATA_DIR": str(lite.settings.data_dir)},
    )

    assert '"Trial"' in szboard(*delete, env=environment, status=2).stderr
    assert host.delete(AT).status_code == 409
    assert "stay on the disk" in szboard(*delete, "--yes", env=environment).stderr
    assert host.get(AT).status_code == 404


def test_news_is_posted_once_listed_and_removed(lite, command):
    host = lite.challenge()
    Path("post.md").write_text("Until **June**.\n")
    post = ("news", "post", "One more week", "--file", "post.md")

    assert "mail" in command(host, *post, "--mail", status=1).err
    assert "no. 1" in command(host, *post).out
    assert "not posted again" in command(host, *post).err
    assert "One more week (no. 1)\n  Until **June**.\n" in command(lite.person(), "news", "list").out
    command(host, "news", "remove", 1)
    assert "no news" in command(host, "news", "list").out


def test_posting_again_with_mail_mails_the_same_post_once(command, tmp_path):
    mail = {"smtp_host": "127.0.0.1", "smtp_port": free_port(), "smtp_from": "board@example.org"}
    with Portal(tmp_path / "site", public_url="http://127.0.0.1", **mail) as site:
        host = site.challenge()
        site.team("Alpha")
        command(host, "news", "post", "Hello")

        for _ in range(2):
            assert "0 sent, 1 waiting" in command(host, "news", "post", "Hello", "--mail").out
        assert ok(host.get(f"{AT}/news"))["total"] == 1
