"""Rehearse in a draft, clear it, make it public, and copy it."""

from datetime import timedelta

from tests.support.people import AT, BLIND, PUBLIC, hypothesis, ok, reference
from tests.support.pictures import picture

WHY = {"reason": "Because"}
NOTHING = {"teams": 0, "entries": 0, "editions": 0, "posts": 0}


def rehearse(portal, organizer):
    ok(organizer.post(f"{AT}/teams", json={"name": "Rehearsal"}), 201)
    number = organizer.submit(hypothesis(5, 5))
    portal.work()
    ok(organizer.post(f"{AT}/freeze"), 201)
    ok(organizer.post(f"{AT}/publish"))
    return number


def test_a_cleared_draft_is_held_for_real_as_if_nothing_had_happened(portal, clock):
    dates = {
        name: (clock.at + timedelta(days=days)).isoformat()
        for name, days in (("opens_at", 1), ("closes_at", 2))
    }
    organizer, visitor = (
        portal.challenge(draft=True, total_quota=1, sets={"ward": "blind"}, **dates),
        portal.person(),
    )
    ok(organizer.push("ward", reference("wrd")))
    ok(organizer.send_file(f"{AT}/images", picture(), "logo.png", logo=True), 201)
    baseline = ok(organizer.send_file(f"{AT}/baselines", hypothesis(5, 5), name="Plain"))["id"]
    portal.work()
    before = ok(organizer.get(AT)), organizer.board(), organizer.board("blind")
    rehearsed = rehearse(portal, organizer)
    organizer.change(blind_labels_released=True)
    left = ok(organizer.get(f"{AT}/clear"))

    assert ok(organizer.post(f"{AT}/clear")) == left == {"teams": 1, "entries": 1, "editions": 1, "posts": 1}

    portal.work()
    assert (ok(organizer.get(AT)), organizer.board(), organizer.board("blind")) == before
    assert ok(organizer.post(f"{AT}/clear")) == NOTHING
    assert ok(organizer.get(f"{AT}/audit"))["items"][0]["details"] == left
    assert organizer.get(f"/submissions/{baseline}/file").text == hypothesis(5, 5)
    assert organizer.change(draft=False)["state"] == "upcoming"
    assert [visitor.get(f"{AT}/{path}").status_code for path in ("leaderboards/blind", "labels/ward")] == [
        403
    ] * 2
    clock.at += timedelta(days=1)
    member = portal.team("Rehearsal")
    # An old page or link must not reach a real team or entry.
    assert member.submit(hypothesis(4, 4)) > rehearsed and member.team["id"] > 2
    portal.work()
    clock.at += timedelta(days=2)
    assert ok(organizer.post(f"{AT}/freeze"))["edition"] == 1
    assert organizer.ranks("final") == [(1, "Rehearsal")]


def test_making_a_draft_public_uncleared_warns_and_can_be_undone(lite):
    organizer, visitor = lite.challenge(draft=True), lite.person()
    rehearse(lite, organizer)

    [warning] = organizer.change(draft=False)["warnings"]

    assert "1 team, 1 entry, 1 edition, 1 news post, and with them the blind scores" in warning
    assert len(visitor.board("final")["rows"]) == ok(visitor.get("/challenges"))["total"] == 1
    assert "Only a draft" in ok(organizer.post(f"{AT}/clear"), 409)["detail"]
    organizer.change(draft=True)
    ok(visitor.get(f"{AT}/leaderboards/final"), 404)
    assert [ok(each.get("/challenges"))["total"] for each in (visitor, organizer)] == [0, 1]


def test_released_blind_labels_are_named_beside_an_open_benchmark(lite):
    organizer = lite.challenge(draft=True, benchmark_quota=1)
    rehearse(lite, organizer)
    assert ok(organizer.get(AT))["warnings"] == []

    [warning] = organizer.change(blind_labels_released=True)["warnings"]

    assert "can simply copy them" in warning
    assert "may have been fitted" in lite.browser(organizer).get(f"{AT}/leaderboards/benchmark").text


def test_nothing_is_destroyed_or_hidden_once_someone_else_has_joined_a_team(lite):
    organizer = lite.challenge()
    member = lite.team("Alpha")

    def statuses():
        answers = (
            organizer.post(f"{AT}/clear"),
            organizer.delete(AT),
            organizer.patch(AT, json={"draft": True}),
        )
        assert all("has joined a team" in answer.text for answer in answers)
        return {answer.status_code for answer in answers}

    assert statuses() == {409}
    ok(organizer.post(f"{AT}/organizers", json={"email": member.email}))
    assert statuses() == {409}
    ok(member.delete(f"{AT}/team"))
    assert statuses() == {409}


def test_an_invited_organizer_gets_into_a_draft_and_a_removed_one_is_out(lite):
    organizer, colleague = lite.challenge(draft=True), lite.user()
    secret = ok(organizer.post(f"{AT}/organizers/invitations"))["link"].rpartition("/")[2]
    assert "invited to organize Trial" in lite.browser().get(f"/co-organize/{secret}").text
    assert ok(colleague.post(f"/co-organize/{secret}"))["draft"]
    team = ok(colleague.post(f"{AT}/teams", json={"name": "Ours"}))
    number, person = colleague.submit(hypothesis()), team["members"][0]["id"]

    ok(organizer.delete(f"{AT}/organizers/{person}"))

    assert {colleague.get(path).status_code for path in (AT, f"{AT}/team", f"/submissions/{number}")} == {404}
    assert "Remove them" in ok(organizer.post(f"{AT}/clear"), 409)["detail"]
    ok(organizer.post(f"{AT}/teams/{team['id']}/members/{person}/remove", json=WHY))
    assert ok(organizer.post(f"{AT}/clear"))["entries"] == 1


def test_a_copy_has_the_settings_texts_and_images_but_no_dates_or_labels(portal):
    settings = {"description": "![Map](map.png)", "terms": "Be kind.", "contact": "ask@example.org"}
    settings |= {"daily_quota": 3, "sets": {"ward": "blind", "home": "public"}, "timezone": "Europe/Zurich"}
    settings |= {
        "limits": {"memory_mb": 900},
        "labels": {"artf": "background"},
        "rules": {"channel_weight": 3},
    }
    organizer = portal.challenge(PUBLIC, BLIND, draft=True, closes_at="2040-01-01T00:00", **settings)
    ok(organizer.send_file(f"{AT}/images", picture(), "map.png", logo=True), 201)
    original = organizer.change(public_labels_released=True)
    asked = {"slug": "wearable", "title": "Wearable", "copy_of": "trial", "max_channels": 4}

    copy = ok(
        organizer.post("/challenges", json=asked | {"sets": {"home": None}, "limits": {"gpus": 1}}), 201
    )

    assert {
        name: value for name, value in copy.items() if value != original[name] and name != "warnings"
    } == {
        **{"slug": "wearable", "title": "Wearable", "max_channels": 4, "sets": {"ward": "blind"}},
        **{"limits": original["limits"] | {"gpus": 1}, "closes_at": None, "state": "draft"},
        **{"public_labels_released": False, "splits": [], "reference_versions": {}},
    }
    ok(portal.person().get("/challenges/wearable"), 404)
    ok(organizer.patch("/challenges/wearable", json={"draft": False}))
    image = organizer.get(f"{AT}/images/map.png").content
    ok(organizer.post("/challenges", json=asked | {"slug": "both", "preset": "neureka-2020"}), 422)
    stranger = portal.organizer("other@example.org")
    ok(stranger.post("/challenges", json=asked | {"slug": "theirs"}), 404)
    ok(stranger.post("/challenges", json=asked | {"slug": "theirs", "copy_of": "wearable"}), 403)
    ok(organizer.delete(AT), 204)
    assert organizer.get("/challenges/wearable/images/map.png").content == image


def test_a_stale_page_clears_and_deletes_nothing_that_it_did_not_name(lite):
    organizer = lite.challenge(draft=True)
    browser, console = lite.browser(organizer), f"{AT}/organize"
    ok(organizer.post(f"{AT}/teams", json={"name": "Rehearsal"}))
    organizer.submit(hypothesis())

    assert browser.send_form(f"{console}/clear", left="1 team").status_code == 409
    assert browser.send_form(f"{console}/public", left="").status_code == 409
    assert browser.send_form(f"{console}/delete?id=1", name="Trial").status_code == 422
    assert ok(organizer.get(f"{AT}/clear"))["entries"] == 1
    assert browser.send_form(f"{console}/delete?id=1", name="trial").status_code == 303
    ok(organizer.post("/challenges", json={"slug": "trial", "title": "Again"}), 201)
    assert browser.send_form(f"{console}/delete?id=1", name="trial").status_code == 409
