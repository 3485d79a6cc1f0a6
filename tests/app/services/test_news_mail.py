import threading
from datetime import timedelta

import pytest

from app.services.news.delivery import send_due
from app.services.teams.erasure import erase_account
from tests.support.mail_server import PASSWORD, PUBLIC_URL, MailServer
from tests.support.people import AT, ok
from tests.support.portal import Portal
from tests.support.services import wait_until

NEWS = f"{AT}/news"


@pytest.fixture
def smtp(tmp_path, monkeypatch):
    with MailServer(tmp_path, monkeypatch) as server:
        yield server


@pytest.fixture
def portal(tmp_path, migrated_url, smtp):
    with Portal(tmp_path / "site", database_url=migrated_url, **smtp.settings) as running:
        yield running


@pytest.fixture
def lite(tmp_path, smtp):
    with Portal(tmp_path / "site", **smtp.settings) as running:
        yield running


def mailed(organizer, title="Hello", text="Words."):
    return f"{NEWS}/{ok(organizer.post(NEWS, json={'title': title, 'text': text, 'mail': True}), 201)['id']}"


def progress(organizer):
    """Of the newest post: sent, waiting, failed, and whether the server is away."""
    return tuple(ok(organizer.get(NEWS))["items"][0]["mailing"].values())


def test_mail_outlasts_an_outage_and_goes_out_as_things_then_stand(portal, smtp, clock):
    organizer = portal.challenge()
    stays, leaves, erased, unknown, full = (portal.team(name) for name in "ABCDE")
    smtp.refusals = {unknown.email: "550 No such user", full.email: "452 Mailbox full"}
    ok(organizer.delete(mailed(organizer, "Slip")))
    post = mailed(organizer, "Frist")

    smtp.stop()
    send_due(portal.site)
    assert progress(organizer) == (0, 5, 0, True)
    assert ok(stays.get(NEWS))["items"][0]["mailing"] is None
    smtp.start()
    send_due(portal.site)
    assert smtp.taken == []

    smtp.password = "another"
    clock.at += timedelta(days=4)
    send_due(portal.site)
    assert progress(organizer) == (0, 5, 0, True)

    smtp.password = PASSWORD
    ok(organizer.patch(post, json={"title": "First", "mail": True}))
    ok(leaves.delete(f"{AT}/team"))
    erase_account(portal.site, erased.email)
    clock.at += timedelta(minutes=15)
    send_due(portal.site)
    assert [(each.recipients, each["Subject"]) for each in smtp.taken] == [([stays.email], "[Trial] First")]
    assert progress(organizer) == (1, 1, 1, False)

    clock.at += timedelta(days=1)
    send_due(portal.site)
    assert progress(organizer) == (1, 0, 2, False)

    smtp.refusals = {}
    ok(organizer.patch(post, json={"text": "Other words."}))
    assert progress(organizer) == (1, 0, 2, False)
    ok(organizer.patch(post, json={"mail": True}))
    send_due(portal.site)
    assert [len(smtp.to(each)) for each in (stays, unknown, full)] == [1, 1, 1]
    assert smtp.taken[1].connection == smtp.taken[2].connection


def test_senders_share_the_queue_and_hold_no_lock_while_the_server_answers(portal, smtp):
    organizer = portal.challenge()
    members = [portal.team(name) for name in "ABCD"]
    for title in "123":
        mailed(organizer, title)
    senders = [threading.Thread(target=send_due, args=(portal.site,)) for _ in range(3)]
    for sender in senders:
        sender.start()
    for sender in senders:
        sender.join()
    assert [sorted(each["Subject"][-1] for each in smtp.to(member)) for member in members] == [[*"123"]] * 4

    post = mailed(organizer, "Removed while it goes out")
    smtp.on_message = lambda: ok(organizer.delete(post))
    send_due(portal.site)
    assert len(smtp.taken) == 13


def test_the_server_sends_by_itself_what_waited_over_a_restart(tmp_path, smtp):
    with Portal(tmp_path / "site", **smtp.settings) as before:
        organizer, member = before.challenge(), before.team("Alpha")
        mailed(organizer)
    with Portal(tmp_path / "site", run_jobs=True, **smtp.settings):
        wait_until(lambda: smtp.to(member), "the mail")


@pytest.mark.parametrize(
    ("reply", "expected"),
    [("421 Closing", (1, 1, 0, True)), ("530 Sign in first", (0, 2, 0, True)), ("554 No", (1, 0, 1, False))],
)
def test_a_refusal_holds_up_the_others_only_if_it_is_of_the_site(lite, smtp, reply, expected):
    organizer, first, _ = lite.challenge(), lite.team("A"), lite.team("B")
    smtp.refusals = {first.email: reply}
    mailed(organizer)
    send_due(lite.site)
    assert progress(organizer) == expected


def test_users_text_stays_text_in_headers_and_a_team_hears_of_its_approval(lite, smtp):
    forged = "=?utf-8?q?x=0D=0ABcc:_spy@example.org?="
    organizer = lite.challenge(title="Défi 脳波", contact="help@bücher.example", requires_approval=True)
    member, other = lite.team(forged), lite.team("Other")
    for name in ("=?utf-8?q?spy?=", "a(b)", "büro"):
        ok(lite.user(name).post(f"{AT}/teams", json={"name": name}), 201)
    for _ in range(2):
        ok(organizer.post(f"{AT}/teams/{member.team['id']}/approve"))
    send_due(lite.site)
    [approval] = smtp.taken
    assert approval["Subject"] == f"[Défi 脳波] Your team {forged} is approved"
    assert (approval["To"], approval["Reply-To"]) == (member.email, "help@xn--bcher-kva.example")

    organizer.change(title="Trial", contact="https://example.org/@help")
    mailed(organizer, forged, "long " * 400 + "\n.\nend [here](/docs)")
    send_due(lite.site)
    [news] = smtp.to(other)
    assert (news["Subject"], news["Reply-To"], news["Bcc"]) == (f"[Trial] {forged}", None, None)
    assert all(each.raw.isascii() and b"\nBcc" not in each.raw for each in smtp.taken)
    text = news.get_content().replace("\r\n", "\n")
    assert "long " * 400 + f"\n.\nend [here]({PUBLIC_URL}/docs)" in text and f"{PUBLIC_URL}{NEWS}" in text
    assert 'you are in the team "Other" of the challenge "Trial"' in text
    assert progress(organizer) == (2, 0, 3, False)


def test_no_mail_goes_to_an_unverified_address_or_out_of_a_draft(lite, smtp):
    organizer, verified, unverified = lite.challenge(), lite.team("A"), lite.team("B")
    ok(organizer.post(f"{AT}/teams", json={"name": "Ours"}), 201)
    lite.sql("UPDATE users SET verified_at = created_at WHERE email != :email", email=unverified.email)
    organizer.change(requires_verified_email=True)
    mailed(organizer, "Verified")
    send_due(lite.site)

    mailed(organizer, "Draft")
    # Only someone who was an organizer can be in a draft's team.
    lite.sql("UPDATE challenges SET draft = true")
    send_due(lite.site)

    got = [[each["Subject"] for each in smtp.to(person)] for person in (organizer, verified, unverified)]
    assert got == [["[Trial] Verified", "[Trial] Draft"], ["[Trial] Verified"], []]
