"""The multiphase system (Shah 2021, chapter 4).

P1 is a three-layer LSTM on each channel alone, over 7 s. It yields six history features: for each class
its posterior, and the time since its last onset and its last offset, decaying exponentially. P2 reads
11 s of the 26 + 6 features with three 2-D convolutions, the first unpadded, a 1-D convolution and two
bidirectional LSTMs. P3 is the mean of P1 and P2, then a threshold, a shortest event, and a pad that
bridges gaps and grows with an event's length. Ours: the widths, the decays, the pad, and P1's pooling.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import torch
from torch import Tensor, nn

from detectors.neural import channel_lstm, lfcc
from detectors.neural.adapter import detector
from detectors.neural.corpus import Corpus
from detectors.neural.layers import Planes, Recurrent, Steps, halved, halving, rotated_channels
from detectors.neural.settings import Settings
from detectors.neural.stages import Stage, Window
from detectors.neural.system import LfccSystem
from detectors.neural.training import Trainer
from scoring.core.ticks import SECOND
from scoring.events.model.detections import Detections
from scoring.events.model.timeline import Events, join

P1_WINDOW, P2_WINDOW = Window.centred(channel_lstm.SECONDS), Window.centred(11)
# P2's first kernel and its stride in frames, the kernels of each convolution, and the LSTMs' units.
SIZES = {
    "tiny": (10, 10, 4, (8, 8)),
    "small": (10, 5, 8, (16, 16)),
    "paper": (30, 1, 32, (128, 256)),
}
# The seconds in which a history feature falls to 1/e, for seizure and for background.
DECAYS = torch.tensor([60.0, 20.0])
HISTORY = 6
# The pad after an event of d seconds is 2 + d/5 + d²/1000 seconds, and at most a minute.
PAD, LONGEST_PAD = (0.001, 0.2, 2.0), 60


class Multiphase(LfccSystem):
    def __init__(self, settings: Settings, channels: int) -> None:
        super().__init__(settings, channels)
        frames, stride, kernels, units = SIZES[settings.size]
        rows = min(4, channels)  # One chain of the montage.
        self.p1 = channel_lstm.ChannelLstm(settings.size)
        self.p2 = nn.Sequential(
            Planes(),
            *(nn.Conv2d(lfcc.FEATURES + HISTORY, kernels, (frames, rows), (stride, 1)), nn.ReLU()),
            *(nn.Conv2d(kernels, kernels, (frames // 2, 2), padding=(frames // 4, 1)), nn.ReLU(), halving()),
            *(nn.Conv2d(kernels, 2 * kernels, 3, padding=1), nn.ReLU(), halving()),
            Steps(2 * kernels * halved(channels - rows + 2, 2), 2 * kernels, nn.ReLU()),
            Recurrent(2 * kernels, units, bidirectional=True),
        )

    def fit_decoder(self, features: Corpus, trainer: Trainer) -> None:
        trainer.fit("P1", self.p1, features, P1_WINDOW, augment=channel_lstm.some_channels)
        augmented = features.through(P1_WINDOW.stage(self._with_posterior), with_history)
        trainer.fit("P2", self.p2, augmented, P2_WINDOW, augment=rotated_channels)

    def decoder(self) -> list[Stage]:
        return [P1_WINDOW.stage(self._with_posterior), with_history, P2_WINDOW.stage(self._mean_of_phases)]

    def _with_posterior(self, windows: Tensor) -> Tensor:
        return _appended(windows[:, P1_WINDOW.before], self.p1(windows).sigmoid()[..., None])

    def _mean_of_phases(self, windows: Tensor) -> Tensor:
        first = channel_lstm.pooled(windows[:, P2_WINDOW.before, :, 0, lfcc.FEATURES])
        return (first + torch.sigmoid(self.p2(windows))) / 2


def with_history(blocks: Iterable[Tensor]) -> Iterator[Tensor]:
    """Adds the other five history features to rows whose last feature is P1's seizure posterior.

    A recording's start is no onset, or the features would tell the time.
    """
    was_seizure, since = None, torch.tensor(torch.inf)
    for block in blocks:
        history = []
        for posterior in block[:, :, 0, -1]:
            is_seizure = posterior >= 0.5
            was_seizure = is_seizure if was_seizure is None else was_seizure
            # One class's onset is the other's offset.
            changes = torch.stack([is_seizure & ~was_seizure, ~is_seizure & was_seizure], 1)
            was_seizure, since = is_seizure, torch.where(changes, 0, since + 1)
            decayed = torch.exp(-since[:, :, None] / DECAYS).flatten(1)
            history.append(torch.cat([1 - posterior[:, None], decayed], 1))
        yield _appended(block, torch.stack(history))


def _appended(features: Tensor, more: Tensor) -> Tensor:
    """Features of (seconds, channels, values), added to each of a second's frames."""
    return torch.cat([features, more[:, :, None].expand(-1, -1, lfcc.FRAMES, -1)], 3)


def bridged(events: Detections, _settings: Settings) -> Detections:
    """Joins each event to those that its pad reaches. The pad itself is not kept."""
    rows = events.rows
    if not len(rows):
        return events
    pad = (np.polyval(PAD, rows.length / SECOND).clip(max=LONGEST_PAD) * SECOND).round().astype(np.int64)
    _, first = join(Events(rows.recording, rows.start, rows.stop + pad))
    stop, confidence, channels = (
        np.maximum.reduceat(each, first) for each in (rows.stop, events.confidence, events.channels)
    )
    return Detections(
        Events(rows.recording[first], rows.start[first], stop), confidence, channels, events.duration
    )


DETECTOR = detector(Multiphase, Settings, steps={"min_gap": 0, "collar": 0}, finish=bridged)
