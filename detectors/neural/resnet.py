"""ResNet-18 on EEG as a grey image (Khalkhali et al. 2021).

Locally scaled windows of 256 samples at 50 Hz are resized to 256 × 256. It is trained on a fifth of the
background, with random crops and flips, and with each class weighted by the other's share. A threshold,
a shortest background and a shortest seizure follow. The paper starts from ImageNet's weights, and so
does `--set weights=FILE`. Ours: an average of the last seconds' probabilities, the shortest lengths, and
crops that are not stretched, so that a rhythm keeps its frequency. The smaller sizes make an image of each
band of four channels and average the log-odds: on few patients, a whole montage teaches who, not what.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from torch import Tensor, nn

from detectors.neural import images
from detectors.neural.adapter import detector
from detectors.neural.corpus import Corpus
from detectors.neural.resnet18 import ResNet18
from detectors.neural.settings import Settings
from detectors.neural.stages import Stage, Window
from detectors.neural.system import System
from detectors.neural.training import Trainer


class Size(NamedTuple):
    height: int
    width: int
    # The most channels in an image, or None for all.
    band: int | None
    # The samples of a training crop.
    crop: int
    # Of the first layer.
    kernels: int


SIZES = {
    "tiny": Size(8, 128, band=4, crop=192, kernels=4),
    "small": Size(32, 256, band=4, crop=128, kernels=8),
    "paper": Size(256, 256, band=None, crop=224, kernels=64),
}
BACKGROUND_SHARE = 1 / 5
_FEW_HOURS = 10


@dataclass(frozen=True)
class ResnetSettings(Settings):
    # It starts slowly. Judged sooner, a network that still says 0.5 to everything can win on a hard patient.
    batches: int = 500
    epochs: int = 4
    weights: str = ""
    amplitude: bool = False
    # In seconds.
    average: int = 8
    shortest_background: int = 2
    shortest_seizure: int = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("average", "shortest_background", "shortest_seizure"):
            self.check_range(name, 1, 600)


class ImageClassifier(nn.Module):
    """From scaled rows to the log-odds of a seizure."""

    def __init__(self, size: Size, channels: int) -> None:
        super().__init__()
        self.size, self.band = size, min(size.band or channels, channels)
        self.resnet = ResNet18(2, size.kernels)

    def forward(self, rows: Tensor) -> Tensor:
        shape = self.size.height, self.size.width * rows.shape[2] // images.SAMPLES
        logits: Tensor = self.resnet(images.resized(images.bands(rows, self.band).flatten(0, 1), shape))
        return (logits[:, 1] - logits[:, 0]).view(len(rows), -1).mean(1)


class Resnet(System):
    rate = images.RATE
    is_causal = True

    def __init__(self, settings: ResnetSettings, channels: int) -> None:
        super().__init__(settings, channels)
        self.settings, self.classifier = settings, ImageClassifier(SIZES[settings.size], channels)
        self.scaled = images.with_amplitude if settings.amplitude else images.locally_scaled

    def prepare(self) -> None:
        if self.settings.weights:
            self.classifier.resnet.start_from(Path(self.settings.weights).expanduser())

    def fit(self, eeg: Corpus, trainer: Trainer) -> None:
        band, crop = self.classifier.band, self.classifier.size.crop
        trainer.fit(
            "ResNet-18",
            self.classifier,
            eeg,
            images.WINDOW,
            prepare=self.scaled,
            augment=lambda rows: images.cropped_and_flipped(rows, band, crop),
            background_share=BACKGROUND_SHARE,
        )

    def stages(self) -> list[Stage]:
        return [
            images.WINDOW.stage(lambda windows: self.classifier(self.scaled(windows)).sigmoid()),
            Window.trailing(self.settings.average).stage(lambda probabilities: probabilities.mean(1)),
            *shortest(self.settings.shortest_background, self.settings.shortest_seizure),
        ]


def shortest(background: int, seizure: int) -> list[Stage]:
    """Fills shorter gaps, then drops shorter seizures, for all thresholds at once: a closing and an opening.

    It looks only back, so its answers are `background + seizure - 2` seconds late.
    """
    return [
        Window.trailing(background).stage(lambda values: values.amax(1)),
        Window.trailing(background + seizure - 1).stage(lambda values: values.amin(1)),
        Window.trailing(seizure).stage(lambda values: values.amax(1)),
    ]


def _warning(settings: ResnetSettings, hours: float) -> str | None:
    if settings.amplitude or hours >= _FEW_HOURS:
        return None
    return (
        "resnet's scaling removes amplitude, and a few hours of EEG are too little to learn seizures "
        "without it. Expect it to do poorly on new patients. Try --set amplitude=true, or svm."
    )


DETECTOR = detector(Resnet, ResnetSettings, warning=_warning)
