import httpx
import pytest

from detectors.monitor.replay import Replay
from tests.detectors.monitor.watched import LOUD, SECONDS, loudness_model, monitoring, recording


def flagged(replay):
    return [second for second, answer in enumerate(replay.answers(0, SECONDS)) if answer.seizure]


def rows(detections):
    return [
        column.tolist() for column in (detections.rows.start, detections.rows.stop, detections.confidence)
    ]


def test_a_streaming_model_gets_each_second_once_and_none_early(tmp_path):
    model, file = loudness_model(), recording(tmp_path)
    replay = Replay(model, file)
    assert replay.answers(2, 5) == replay.answers(0, 5)[2:]
    assert len(model.predictor.heard) == 5
    assert flagged(replay) == list(LOUD)
    detections = replay.detections()
    assert len(model.predictor.heard) == SECONDS
    assert rows(detections) == rows(model.detect(model.eeg(file)))


def test_a_model_that_looks_ahead_shows_its_final_decisions(tmp_path):
    model, file = loudness_model(collar=2), recording(tmp_path)
    replay = Replay(model, file)
    assert flagged(replay) == list(range(LOUD.start - 2, LOUD.stop + 2))
    assert rows(replay.detections()) == rows(model.detect(model.eeg(file)))


@pytest.fixture
def client():
    with httpx.Client(trust_env=False, timeout=60) as opened:
        yield opened


def test_only_the_printed_address_on_loopback_gives_anything(tmp_path, client):
    with monitoring(tmp_path) as (monitor, saved):
        root = monitor.url.removesuffix(monitor.prefix)
        assert monitor.server_address[0] == "127.0.0.1"
        for url in (
            f"{root}/",
            f"{root}/replay",
            *(f"{monitor.url}seconds/{span}" for span in ("5-5", "0-61", "199-201")),
        ):
            assert client.get(url).status_code == 404, url
        assert (client.post(f"{root}/end").status_code, saved) == (404, [])
        assert len(client.get(f"{monitor.url}seconds/198-200").json()["tenths"]) == 2


def test_a_file_that_shrinks_stops_the_replay_with_the_cause_and_saves_nothing(tmp_path, client):
    with monitoring(tmp_path) as (monitor, saved):
        (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes()[:2000])
        answer = client.get(f"{monitor.url}seconds/0-60")
    assert (answer.status_code, saved) == (500, [])
    assert "cut short" in answer.json()["message"] == str(monitor.failure)
