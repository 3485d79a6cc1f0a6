import gzip
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.people import AT, begin_upload, hypothesis, neureka, ok, reference
from tests.support.portal import Portal


def different(number):
    return hypothesis(channels=number + 1)


def test_a_bad_file_gets_its_problems_by_line_and_is_neither_stored_nor_counted(lite):
    lite.challenge(total_quota=1)
    team, stored = lite.team("Alpha"), lite.sql("SELECT count(*) FROM blobs")

    refusal = ok(team.upload("pub0_r1 1 2\npub0_r2 1 2\npub1_r1 9000 9100\n"), 422)

    assert [problem["line"] for problem in refusal["problems"]] == [2, 3]
    assert lite.sql("SELECT count(*) FROM blobs") == stored
    assert lite.sql("SELECT * FROM submissions") == lite.sql("SELECT * FROM arrivals") == []
    ok(team.upload(hypothesis()), 202)


def test_the_receipt_says_how_the_file_was_read_and_misses_the_blind_split(lite):
    lite.challenge()
    team = lite.team("Alpha")

    answer = ok(
        team.upload(gzip.compress(b"pub0_r1 100 150\npub0_r1 150 200\n"), filename="run.txt.gz", channels=4),
        202,
    )

    receipt = answer["receipt"]
    assert (answer["status"], answer["name"], receipt["rows"], receipt["channels"]) == (
        "queued",
        "run.txt.gz",
        2,
        4,
    )
    assert [part["detections"] for part in receipt["splits"].values()] == [1, 0]
    assert any("blind" in notice for notice in answer["notices"])


def test_a_check_reads_like_an_upload_but_costs_no_quota_and_is_limited(tmp_path):
    with Portal(tmp_path, checks_per_hour=2) as portal:
        portal.challenge(total_quota=1)
        team = portal.team("Alpha")
        receipt = ok(team.send_file(f"{AT}/checks", hypothesis()), 200)
        ok(team.send_file(f"{AT}/checks", "pub0_r1 5 1\n"), 422)
        ok(team.upload("pub0_r1 5 1\n"), 422)

        ok(team.send_file(f"{AT}/checks", hypothesis()), 429)

        assert ok(team.upload(hypothesis()), 202)["receipt"] == receipt
        assert [team.upload("pub0_r1 5 1\n").status_code for _ in range(2)] == [422, 429]


def test_the_same_file_and_options_are_the_same_submission_even_past_the_quota(portal):
    portal.challenge(total_quota=2)
    alpha, beta = portal.team("Alpha"), portal.team("Beta")

    numbers = [
        alpha.submit(hypothesis()),
        alpha.submit(hypothesis(), threshold=0.5),
        alpha.submit(hypothesis(), name="Again"),
    ]

    assert numbers[0] == numbers[2] != numbers[1]
    assert beta.submit(hypothesis()) not in numbers


def test_twelve_simultaneous_uploads_against_a_quota_of_three_admit_three(tmp_path, database_url):
    with (
        Portal(tmp_path, database_url=database_url) as one,
        Portal(tmp_path, database_url=database_url) as other,
    ):
        one.challenge(daily_quota=3)
        token, together = one.team("Alpha").token, threading.Barrier(12)
        senders = [server.person(token) for server in (one, other) * 6]

        def send(number):
            together.wait()
            return senders[number].upload(different(number)).status_code

        with ThreadPoolExecutor(12) as pool:
            assert sorted(pool.map(send, range(12))) == [202] * 3 + [429] * 9
        assert one.sql("SELECT count(*) FROM submissions") == [(3,)]


def test_simultaneous_copies_of_one_file_are_one_submission(portal):
    portal.challenge()
    token = portal.team("Alpha").token

    with ThreadPoolExecutor(6) as pool:
        numbers = set(
            pool.map(lambda sender: sender.submit(hypothesis()), [portal.person(token) for _ in range(6)])
        )

    assert len(numbers) == 1


def test_the_daily_quota_starts_afresh_at_the_challenges_midnight(portal, clock):
    portal.challenge(daily_quota=1, total_quota=2, timezone="Asia/Tokyo")
    team = portal.team("Alpha")
    team.submit(different(0))

    refused = team.upload(different(1))
    assert (refused.status_code, refused.headers["retry-after"]) == (429, str(3 * 3600))

    clock.at = datetime(2030, 5, 1, 15, tzinfo=UTC)
    team.submit(different(1))
    clock.at += timedelta(days=1)
    assert "total quota" in ok(team.upload(different(2)), 429)["detail"]


def test_extra_quota_is_spent_last_and_once(lite, clock):
    organizer, team = lite.challenge(daily_quota=1), lite.team("Alpha")
    grant = f"{AT}/teams/{team.team['id']}/quota"
    ok(organizer.post(grant, json={"uploads": 1}), 422)
    ok(organizer.post(grant, json={"uploads": 1, "reason": "Our outage"}))

    today = [team.upload(different(number)).status_code for number in range(3)]
    clock.at += timedelta(days=1)
    tomorrow = [team.upload(different(number)).status_code for number in range(3, 5)]

    assert (today, tomorrow) == ([202, 202, 429], [202, 429])


def test_an_oversized_or_unauthenticated_upload_is_refused_before_its_body(lite):
    lite.challenge()
    senders = [("unknown", 10), (lite.user().token, 10), (lite.team("Alpha").token, 101_000_000)]

    statuses = []
    for token, length in senders:
        with begin_upload(lite, token, length) as connection:
            statuses.append(int(connection.recv(4096).split()[1]))

    assert statuses == [401, 403, 413]


def test_a_body_of_no_declared_length_is_cut_off_at_the_limit(tmp_path):
    with Portal(tmp_path, max_upload_bytes=100_000) as portal:
        portal.challenge()
        head = b'--b\r\nContent-Disposition: form-data; name="file"; filename="f"\r\n\r\n'
        chunks, kind = iter([head, *[b"x" * 50_000] * 4]), {"Content-Type": "multipart/form-data; boundary=b"}

        refusal = ok(portal.team("Alpha").post(f"{AT}/submissions", content=chunks, headers=kind), 413)

    assert "0.1 MB" in refusal["detail"]


def test_an_uploaded_list_file_opens_no_path(lite, tmp_path):
    lite.challenge()
    (tmp_path / "on-the-server.txt").write_text(hypothesis())

    ok(lite.team("Alpha").upload(f"{tmp_path / 'on-the-server.txt'}\n", filename="files.list"), 422)


def test_an_upload_comes_back_whole_under_a_harmless_name(lite):
    lite.challenge()
    team = lite.team("Alpha")
    number = team.submit(hypothesis(), filename="../runs/é; x.txt")

    answer = team.get(f"/submissions/{number}/file")

    assert answer.text == hypothesis()
    assert answer.headers["content-disposition"] == "attachment; filename*=utf-8''%C3%A9%3B%20x.txt"


def test_an_override_rescores_with_the_organizers_count_and_can_be_lifted(lite):
    organizer, team = lite.challenge(), lite.team("Alpha")
    number = team.submit(hypothesis(channels=1))
    lite.work()

    for channels, counted in ((19, 19), (None, 1)):
        ok(
            organizer.put(
                f"/submissions/{number}/channels", json={"channels": channels, "reason": "See the paper"}
            )
        )
        lite.work()
        assert team.board()["rows"][0]["score"] == pytest.approx(neureka(6, counted))
        assert any("See the paper" in notice for notice in team.submission(number)["notices"]) == bool(
            channels
        )
        moves = [(change["before"], change["after"]) for change in team.submission(number)["changes"]]
        assert moves == ([(neureka(6, 1), neureka(6, 19))] if channels else [])


def test_a_file_that_its_name_gives_another_meaning_is_another_submission(lite):
    lite.challenge()
    team, file = lite.team("Alpha"), "version = tse_v1.0.0\n100 200 seiz 1\n"

    numbers = [team.submit(file, filename=name) for name in ("pub0_r1.tse", "pub1_r1.tse", "pub0_r1.tse_bi")]

    assert numbers == [1, 2, 1]


def test_a_file_sent_again_after_a_revision_made_it_invalid_is_still_the_same_submission(lite):
    organizer, team = lite.challenge(), lite.team("Alpha")
    number = team.submit(hypothesis())

    assert "1 of 6" in ok(organizer.push("public", reference("pub", patients=5)))["warnings"][0]

    assert team.submit(hypothesis()) == number
    ok(team.upload(hypothesis(channels=2)), 422)
