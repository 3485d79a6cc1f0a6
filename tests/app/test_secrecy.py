"""Two sites that differ only in their blind labels, a further set's too, look the same to all but organizers.

The clock stands still and secrets are counted out, so even ids, times and ETags have to match.
"""

import io
import itertools
import zipfile
from dataclasses import replace
from datetime import timedelta

import pytest

from scoring.clips.simulation import cohort, forecast_file, key_file
from scoring.events.charts.analysis_charts import CHARTS
from tests.support.every_route import Asker, addresses, routes, usual_values
from tests.support.people import AT, hypothesis, ok, reference
from tests.support.portal import Portal

# The late detections are right on the second site, so there the blind board is the other way round.
BLIND_LABELS = ((100, 200), (1000, 1500))
CLIPS = cohort(patients=6, clips=120)
SETS = {"ward": "blind", "home": "public"}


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


def answers_to(portal, organizer, member, wanted=lambda route: True, sets=()):
    values = usual_values(portal, organizer, member) | {
        "id": [1, 2, 3],
        "split": ["public", "blind", *sets],
        "board": ["public", "blind", "final"],
        "version": [1, 2],
        "chart": ["tradeoff", "progress", "timeline", next(iter(CHARTS))],
    }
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


def everything_seen(tmp_path, monkeypatch, clock, labels, phase):
    serial, began = itertools.count(), clock.at
    monkeypatch.setattr("secrets.token_urlsafe", lambda size: f"secret{next(serial)}")
    with Portal(tmp_path / str(labels[0]), public_url="http://board.test", secret="same") as portal:
        organizer, member = play(portal, clock, labels, phase)
        seen = answers_to(portal, organizer, member, sets=["ward"])
        blind_board = organizer.ranks("blind"), ok(organizer.get(f"{AT}/sets?sort=ward"))["rows"][0]["team"]
    clock.at = began
    return seen, blind_board


@pytest.mark.parametrize("phase", ["open", "being re-scored", "frozen"])
def test_nothing_outside_the_organizers_depends_on_a_blind_label(tmp_path, monkeypatch, clock, phase):
    (one, its_board), (other, other_board) = (
        everything_seen(tmp_path, monkeypatch, clock, labels, phase) for labels in BLIND_LABELS
    )

    assert all(ours != theirs for ours, theirs in zip(its_board, other_board, strict=True))
    assert one.keys() == other.keys()
    assert [request for request in one if one[request] != other[request]] == []
    assert sum(status == 200 for status, _, _ in one.values()) > 100


def seen_of_clips(folder, monkeypatch, clips):
    serial = itertools.count()
    monkeypatch.setattr("secrets.token_urlsafe", lambda size: f"secret{next(serial)}")
    with Portal(folder, public_url="http://board.test", secret="same") as portal:
        key = key_file(clips, with_patients=True)
        organizer, alpha = portal.challenge(key, key, preset="melbourne-2016"), portal.team("Alpha")
        alpha.submit(forecast_file(CLIPS, 2)), portal.team("Beta").submit(forecast_file(CLIPS, 1))
        portal.work()
        return answers_to(portal, organizer, alpha, is_about_scores), organizer.board("blind")["rows"]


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
    assert [request for request in one if one[request] != other[request]] == []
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
