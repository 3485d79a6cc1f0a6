"""EEG made ready for the eye, and the pages of it that a report shows."""

from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from scoring.core.problems import Problem, Refused, counted
from scoring.core.ticks import SECOND
from scoring.events.analysis.eeg_examples import Episode, episodes, spans_within
from scoring.events.analysis.hits_and_misses import Outcomes
from scoring.events.analysis.per_recording import Outcome
from scoring.events.charts.eeg_page import PAGE_SECONDS, EegPage, clock_time
from scoring.events.model.annotations import Recordings
from signals.electrodes import electrode
from signals.files import SignalFile, refusal
from signals.finding import find_recordings
from signals.labels import labels_in
from signals.montage import written_channels
from signals.reading import FileEeg, contents, supplied, usable_labels
from signals.samples import Eeg, Samples
from signals.supply import as_recorded, supply

# Resampling to this passes up to 40 Hz, and leaves out the mains at 50 and 60.
VIEWING_RATE = 100
_HIGH_PASS, _SETTLING_SECONDS = 0.5, 4
_CHAINS = ("Fp1 F7 T3 T5 O1", "Fp2 F8 T4 T6 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
DOUBLE_BANANA = tuple("-".join(pair) for chain in _CHAINS for pair in pairwise(chain.split()))
_LEAD_IN = 4
_MOST_TRACES = 48
_NAMES: dict[Outcome, str] = {"miss": "Miss", "false_alarm": "False alarm", "hit": "Hit"}


def legible(eeg: Eeg, start: int, stop: int) -> Samples:
    """Samples `start` to `stop` without their drift, and not shifted in time."""
    from scipy.signal import butter, sosfiltfilt

    margin = _SETTLING_SECONDS * eeg.rate
    high_pass = butter(2, _HIGH_PASS, "highpass", fs=eeg.rate, output="sos")
    filtered = sosfiltfilt(high_pass, eeg.read(start - margin, stop + margin))
    return np.asarray(filtered[:, margin:-margin], dtype=np.float32)


def viewing_montage(file: SignalFile) -> tuple[str, ...]:
    """What the file has of the longitudinal bipolar montage; failing most of that, any pairs it gives; and
    without any, its signals as recorded, the EEG first."""
    chains, layout = supplied(file, DOUBLE_BANANA), usable_labels(file)
    if len(chains) > len(DOUBLE_BANANA) // 2:
        return chains
    found = list(labels_in(layout).scalp.values())
    neighbours = [(first, second) for (first, _), (second, _) in pairwise(found)]
    if channels := tuple(dict.fromkeys([*chains, *_pairs(file, found)])) or _pairs(file, neighbours):
        return channels
    if recorded := tuple(dict.fromkeys([*as_recorded([layout]), *supply([layout]).signals])):
        return recorded
    raise refusal(file.path, f"The file has no signal to draw. {contents(file)}")


def _pairs(file: SignalFile, ends: list[tuple[str, str]]) -> tuple[str, ...]:
    return supplied(file, [f"{first}-{second}" for first, second in ends if electrode(second)])


def report_pages(
    signals: Path,
    recordings: Recordings,
    outcomes: Outcomes,
    most: int,
    *,
    channels: str | None = None,
    unit: str | None = None,
) -> tuple[list[EegPage], list[str]]:
    """Up to `most` misses and false alarms each, and half as many hits; and notices about the files.

    `channels` are as a command line gives them.
    """
    try:
        chosen = () if channels is None else written_channels(channels)
    except ValueError as error:
        raise Refused([Problem(str(error))]) from None
    folder, notices, assumed = find_recordings(signals, unit=unit), dict[int, str](), list[str]()
    absent = {at for at, name in enumerate(recordings.names) if name not in folder}
    if len(absent) == len(recordings):
        raise refusal(
            signals,
            f"No EDF here is named after a recording of the reference, such as {recordings.names[0]}.edf. "
            + " ".join(folder.notices[:1]),
        )

    def pages(outcome: Outcome) -> Iterator[EegPage]:
        for episode in episodes(outcomes, recordings, outcome):
            at = episode.recording
            if at in absent or at in notices:
                continue
            try:
                file = folder.open(recordings.names[at], int(recordings.duration[at]) / SECOND)
                usual = chosen or viewing_montage(file)
                eeg = FileEeg(file, chosen or usual[:_MOST_TRACES], VIEWING_RATE)
                assumed.extend(eeg.notices)
                if len(usual) > len(eeg.channels):
                    assumed.append(
                        f"Only the first {_MOST_TRACES} signals are drawn. Name others with --draw."
                    )
                yield _page(episode, eeg, recordings, outcomes)
            except Refused as error:
                notices[at] = f"No EEG is drawn for {recordings.names[at]}. {error}"

    wanted = {"miss": most, "false_alarm": most, "hit": -(-most // 2)}
    drawn = [page for outcome in _NAMES for page in islice(pages(outcome), wanted[outcome])]
    if absent:
        notices[-1] = (
            f"No EEG is drawn for {counted(len(absent), 'recording')} without an EDF "
            f"(first {recordings.names[min(absent)]})."
        )
    return drawn, [*notices.values(), *dict.fromkeys(assumed), *folder.notices]


def _page(episode: Episode, eeg: FileEeg, recordings: Recordings, outcomes: Outcomes) -> EegPage:
    at = episode.recording
    start = int(max(0, min(_opening(episode), eeg.seconds - PAGE_SECONDS)))
    stop = min(start + PAGE_SECONDS, eeg.duration)
    return EegPage(
        title=f"{_NAMES[episode.outcome]} in {recordings.names[at]}",
        caption=f"Patient {recordings.patient_of[at]}. {_caption(episode)}",
        channels=eeg.channels,
        rate=eeg.rate,
        start=start,
        samples=legible(eeg, start * eeg.rate, max(round(stop * eeg.rate), 1)),
        seizures=spans_within(outcomes.seizures, at, start, stop),
        detections=spans_within(outcomes.detections, at, start, stop),
        own_units={row: eeg.units[row] for row in eeg.not_eeg},
    )


def _opening(episode: Episode) -> float:
    """Shortly before the onset; but an alarm that comes too late for that page is what a hit should show."""
    if episode.alarm is None:
        return episode.start - _LEAD_IN
    first, last = sorted((episode.start, episode.alarm))
    return (first if last - first < PAGE_SECONDS - _LEAD_IN - 2 else last) - _LEAD_IN


def _caption(episode: Episode) -> str:
    event = f"{episode.stop - episode.start:,.1f} s from {clock_time(episode.start)}"
    if episode.outcome == "false_alarm":
        return f"A detection of {event}, where the reference has no seizure."
    if episode.alarm is None:
        return f"A seizure of {event}, never detected."
    late = round(episode.alarm - episode.start, 1)
    when = f"{abs(late):,g} s {'after' if late > 0 else 'before'}" if late else "at"
    return f"A seizure of {event}, first detected {when} its onset."
