"""Two sites that differ only in their blind labels, a further set's too, look the same to all but organizers.

The clock stands still and secrets are counted out, so even ids, times and ETags have to match.
"""

import io
import itertools
import re
import zipfile
from dataclasses import replace
from datetime import timedelta

import pytest

from app.services.news.delivery import send_due
from scoring.clips.simulation import cohort, forecast_file, key_file
from scoring.events.charts.analysis_charts import CHARTS
from tests.support.every_route import Asker, addresses, routes, usual_values
from tests.support.mail_server import MailServer
from tests.support.people import AT, SLUG, hypothesis, ok, reference
from tests.support.portal import Portal

pytestmark = pytest.mark.walk

# The late detections are right on the second site, so there the blind board is the other way round.
BLIND_LABELS = ((100, 200), (1000, 1500))
CLIPS = cohort(patients=6, clips=120)
SETS = {"ward": "blind", "home": "public"}
HASH = "[0-9a-f]{12,}"


def play(portal, clock, labels, phase):
    organizer = portal.challenge(blind=reference("bld", *labels), max_final_entries=2, sets=SETS)
    ok(organizer.push("ward", reference("wrd", *labels))), ok(organizer.push("home", reference("hom")))
    alpha, beta = portal.team("Alpha"), portal.team("Beta")
    first = alpha.submit(hypothesis(5, 6) + "wrd0_r1 100 200\nhom0_r1 100 200\n")
    beta.submit(hypothesis(4, 0) + hypothesis(0, 5, start=1000, stop=1500) + "wrd0_r1 1000 1500\n")
    second = alpha.submit(hypothesis(3, 0) + hypothesis(0, 2, start=1000, stop=1500))
    for number in (first, second):
        ok(alpha.put(f"/submissions/{number}/final"))
    portal.work()
    if phase != "open":
        organizer.change(public_labels_released=True)
        ok(
            organizer.push(
                "blind", reference("bld", labels[0], labels[1] + labels[0]), note=f"Onsets at {labels[0]}"
            )
        )
        # On the first site this changes nothing.
        ok(organizer.push("ward", reference("wrd", 100, labels[1]), note=f"Ends at {labels[1]}"))
    if phase == "frozen":
        portal.work()
        organizer.close_challenge()
        clock.at += timedelta(hours=1)
        ok(organizer.post(f"{AT}/freeze", json={"reason": f"Onsets at {labels[0]}"}))
    return organizer, alpha


def all_values(portal, organizer, member, sets=()):
    return usual_values(portal, organizer, member) | {
        "id": [1, 2, 3],
        "split": ["public", "blind", *sets],
        "board": ["public", "blind", "final", "benchmark"],
        "version": [1, 2],
        "chart": ["tradeoff", "progress", "timeline", next(iter(CHARTS))],
    }


def answers_to(portal, member, values, wanted=lambda route: True):
    fields = {"email": member.email, "token": values["token"][0]}
    seen = {}
    for role, asker in (("visitor", Asker(portal)), ("participant", Asker(portal, member))):
        for route in filter(wanted, routes(portal.app)):
            # Whoever uses an invitation is an organizer by the time of the answer.
            if route.method == "POST" and "/co-organize/" in route.path:
                continue
            queries = (
                [{}, {"format": "csv", "recording": "bld0_r1", "submission": 1}]
                if route.method == "GET"
                else [{}]
            )
            for address, query in itertools.product(addresses(route, values), queries):
                answer = asker.ask(route, address, fields, **query)
                assert answer.status_code < 500, (route, answer.text)
                headers = {
                    name: value
                    for name, value in answer.headers.items()
                    if name not in ("date", "x-request-id")
                }
                if "expires=" in headers.get("set-cookie", ""):
                    del headers["set-cookie"]
                seen[role, route.method, address, bool(query)] = (
                    answer.status_code,
                    headers,
                    answer.content,
                )
    return seen


def count_out_secrets(monkeypatch, prefix="secret"):
    # A site from a snapshot would draw fewer secrets than the one that it is compared with.
    monkeypatch.setattr(Portal, "snapshots", {})
    serial = itertools.count()
    monkeypatch.setattr("secrets.token_urlsafe", lambda size: f"{prefix}{next(serial)}")


def differing(one, other):
    assert one.keys() == other.keys()
    return [request for request in one if one[request] != other[request]]


def everything_seen(tmp_path, monkeypatch, clock, labels, phase):
    began = clock.at
    count_out_secrets(monkeypatch)
    with Portal(tmp_path / str(labels[0]), public_url="http://board.test", secret="same") as portal:
        organizer, member = play(portal, clock, labels, phase)
        seen = answers_to(portal, member, all_values(portal, organizer, member, ["ward"]))
        blind_board = organizer.ranks("blind"), ok(organizer.get(f"{AT}/sets?sort=ward"))["rows"][0]["team"]
    clock.at = began
    return seen, blind_board


@pytest.mark.parametrize("phase", ["open", "being re-scored", "frozen"])
def test_nothing_outside_the_organizers_depends_on_a_blind_label(tmp_path, monkeypatch, clock, phase):
    (one, its_board), (other, other_board) = (
        everything_seen(tmp_path, monkeypatch, clock, labels, phase) for labels in BLIND_LABELS
    )

    assert all(ours != theirs for ours, theirs in zip(its_board, other_board, strict=True))
    assert differing(one, other) == []
    assert sum(status == 200 for status, _, _ in one.values()) > 100


def told_by_news_and_mail(folder, smtp, labels):
    """The pushes leave the first site's blind labels as they were, and change the second's."""
    note, blind = {"note": f"Onsets at {labels[0]}"}, reference("bld", *labels)
    with Portal(folder, **smtp.settings) as portal:
        organizer, member = portal.challenge(sets=SETS), portal.team("Alpha")
        (
            ok(organizer.push("ward", reference("wrd"))),
            ok(organizer.push("ward", reference("wrd", *labels), **note)),
        )
        ok(organizer.push("blind", blind, **note))
        ok(organizer.push("blind", reference("bld", *labels, patients=7), **note))
        ok(organizer.push("public", reference("pub", 90), note="Earlier onsets"))
        ok(organizer.post(f"{AT}/references/blind/1/restore", json={"reason": note["note"]}))
        organizer.close_challenge()
        portal.work()
        ok(organizer.post(f"{AT}/freeze", json={"reason": note["note"]}))
        for post in ok(organizer.get(f"{AT}/news"))["items"]:
            ok(organizer.patch(f"{AT}/news/{post['id']}", json={"mail": True}))
        smtp.taken.clear()
        send_due(portal.site)
        mails = [
            [*(each for each in mail.items() if each[0] not in ("Date", "Message-ID")), mail.get_content()]
            for mail in smtp.taken
        ]
        return ok(member.get(f"{AT}/news"))["items"], mails


def test_no_news_or_mail_depends_on_a_blind_label(tmp_path, monkeypatch, clock):
    with MailServer(tmp_path, monkeypatch) as smtp:
        one, other = (told_by_news_and_mail(tmp_path / str(each[0]), smtp, each) for each in BLIND_LABELS)

    assert one == other
    assert len(one[0]) == len(one[1]) >= 3 and "Earlier onsets" in str(one[1])


def test_to_all_but_its_organizers_a_draft_is_as_if_it_were_deleted(tmp_path, monkeypatch, clock):
    with Portal(tmp_path, public_url="http://board.test") as portal:
        organizer = portal.challenge(draft=True, benchmark_quota=1)
        organizer.team = ok(organizer.post(f"{AT}/teams", json={"name": "Rehearsal"}))
        organizer.submit(hypothesis())
        portal.work()
        ok(organizer.post(f"{AT}/freeze")), ok(organizer.post(f"{AT}/publish"))
        organizer.change(public_labels_released=True, blind_labels_released=True)
        # The stranger organizes elsewhere, so may also ask for a copy.
        stranger, values = portal.organizer("other@example.org"), usual_values(portal, organizer, organizer)
        assert organizer.ranks() == [(1, "Rehearsal")]

        def seen(prefix):
            count_out_secrets(monkeypatch, prefix)
            answers = answers_to(portal, stranger, values, is_about_challenges)
            copies = (
                stranger.post("/challenges", json={"slug": "copy", "title": "Copy", "copy_of": SLUG}),
                portal.browser(stranger).get(f"/new-challenge?copy_of={SLUG}"),
            )
            assert [each.status_code for each in copies] == [404, 404]
            # Each signing in has its own session, and so its own tokens in forms.
            return {request: without(rf"{prefix}\d+|{HASH}", answer) for request, answer in answers.items()}

        as_a_draft = seen("one")
        ok(organizer.delete(AT), 204)

        assert differing(as_a_draft, seen("two")) == []
        assert sum(status == 404 for status, _ in as_a_draft.values()) > 150


def is_about_challenges(route):
    """This leaves out invitations to organize, which are the one way into a draft."""
    return re.match(r"(/api/v1)?/(challenges|submissions|join|invites|$)", route.path)


def without(pattern, answer):
    status, _, content = answer
    return status, re.sub(pattern.encode(), b"", content)


def seen_of_the_benchmark(folder, monkeypatch, onset):
    """No entry detects anything for the last blind patient, so that patient's onset changes no total."""
    count_out_secrets(monkeypatch)
    blind = reference("bld", patients=5) + reference("bld5", onset, onset + 100, patients=1)
    with Portal(folder, public_url="http://board.test", secret="same") as portal:
        organizer = portal.challenge(blind=blind, benchmark_quota=2)
        portal.team("Alpha").submit(hypothesis(5, 4))
        portal.work()
        organizer.close_challenge()
        ok(organizer.post(f"{AT}/freeze")), ok(organizer.post(f"{AT}/publish"))
        late = portal.team("Late")
        late.submit(hypothesis(3, 5))
        portal.work()
        ok(organizer.post(f"{AT}/freeze", json={"reason": f"The onset is at {onset}"}))
        assert late.ranks("benchmark") == [(1, "Late"), (2, "Alpha")]
        values = all_values(portal, organizer, late) | {"id": [1, 2], "edition": [1, 2]}
        answers = answers_to(portal, late, values, is_about_scores)
        # Once the ranking is published, a board is signed with the hash of its reference.
        return {request: without(HASH, answer) for request, answer in answers.items()}


def test_the_benchmark_shows_blind_totals_and_nothing_more_of_the_labels(tmp_path, monkeypatch, clock):
    one, other = (seen_of_the_benchmark(tmp_path / str(onset), monkeypatch, onset) for onset in (100, 1900))

    assert differing(one, other) == []
    assert sum(status == 200 for status, _ in one.values()) > 100


def seen_of_clips(folder, monkeypatch, clips):
    count_out_secrets(monkeypatch)
    with Portal(folder, public_url="http://board.test", secret="same") as portal:
        key = key_file(clips, with_patients=True)
        organizer, alpha = portal.challenge(key, key, preset="melbourne-2016"), portal.team("Alpha")
        alpha.submit(forecast_file(CLIPS, 2)), portal.team("Beta").submit(forecast_file(CLIPS, 1))
        portal.work()
        values = all_values(portal, organizer, alpha)
        return answers_to(portal, alpha, values, is_about_scores), organizer.board("blind")["rows"]


def is_about_scores(route):
    return route.method == "GET" and route.path.removeprefix("/api/v1").startswith(
        ("/challenges", "/submissions")
    )


def test_nothing_outside_the_organizers_depends_on_a_blind_clips_label(tmp_path, monkeypatch, clock):
    is_hidden = [usage != "Public" for usage in CLIPS.usage]
    turned = replace(CLIPS, is_preictal=CLIPS.is_preictal ^ is_hidden)

    one, its_board = seen_of_clips(tmp_path / "one", monkeypatch, CLIPS)
    other, other_board = seen_of_clips(tmp_path / "other", monkeypatch, turned)

    assert its_board[0]["team"] != other_board[0]["team"]
    assert differing(one, other) == []
    assert sum(status == 200 for status, _, _ in one.values()) > 50


def test_no_list_receipt_or_refusal_tells_a_clips_split(tmp_path, clock):
    header, *rows = forecast_file(CLIPS, 1).splitlines(keepends=True)
    faulty = [
        rows[1:],
        rows[:1],
        [*rows, "stray,1\n"],
        [*rows, rows[0]],
        [f"{CLIPS.names[0]},nan\n", *rows[1:]],
    ]

    def told(name, public, blind):
        with Portal(tmp_path / name, public_url="http://board.test") as portal:
            portal.challenge(public, blind, preset="melbourne-2016")
            alpha, visitor = portal.team("Alpha"), portal.browser()
            answers = [alpha.upload(header + "".join(each)) for each in (*faulty, rows)]
            assert [answer.status_code for answer in answers] == [422] * len(faulty) + [202]
            answers += [alpha.get(AT), alpha.get(f"{AT}/recordings"), visitor.get(AT)]
            kit = zipfile.ZipFile(io.BytesIO(alpha.get(f"{AT}/starter-kit").content))
            return [answer.text for answer in answers] + [kit.read(member) for member in kit.namelist()]

    key, turned = key_file(CLIPS), key_file(replace(CLIPS, usage=CLIPS.usage[::-1]))
    heading, *labels = (line.rpartition(",")[0] + "\n" for line in key.splitlines())
    apart = heading + "".join(labels[:20]), heading + "".join(labels[20:])

    assert told("one", key, key) == told("turned", turned, turned) == told("apart", *apart)
