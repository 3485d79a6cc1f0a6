"""ResNet-18 (He et al. 2016), under the parameter names that ImageNet checkpoints use."""

from pathlib import Path

import torch
from torch import Tensor, nn

from detectors.neural.checkpoints import check_shapes, read_checkpoint
from detectors.registry import refusal


class Block(nn.Module):
    def __init__(self, inputs: int, outputs: int, stride: int) -> None:
        super().__init__()
        self.conv1, self.bn1 = nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False), nn.BatchNorm2d(outputs)
        self.conv2, self.bn2 = nn.Conv2d(outputs, outputs, 3, 1, 1, bias=False), nn.BatchNorm2d(outputs)
        # A block starts as its shortcut, so without ImageNet's weights a shallow network is learnt first.
        nn.init.zeros_(self.bn2.weight)
        self.downsample = nn.Sequential()
        if stride > 1:
            self.downsample.extend(
                [nn.Conv2d(inputs, outputs, 1, stride, bias=False), nn.BatchNorm2d(outputs)]
            )

    def forward(self, images: Tensor) -> Tensor:
        residual: Tensor = self.bn2(self.conv2(self.bn1(self.conv1(images)).relu()))
        shortcut: Tensor = self.downsample(images)
        return (residual + shortcut).relu()


class ResNet18(nn.Module):
    """From grey images, (n, 1, height, width), to (n, classes)."""

    def __init__(self, classes: int, width: int = 64) -> None:
        super().__init__()
        self.conv1, self.bn1 = nn.Conv2d(3, width, 7, 2, 3, bias=False), nn.BatchNorm2d(width)
        self.layer1 = _layer(width, width, 1)
        self.layer2 = _layer(width, 2 * width, 2)
        self.layer3 = _layer(2 * width, 4 * width, 2)
        self.layer4 = _layer(4 * width, 8 * width, 2)
        self.fc = nn.Linear(8 * width, classes)
        # A third faster on a CPU.
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def start_from(self, path: Path) -> None:
        """Take a checkpoint's weights, but for its last layer, whose classes are not ours."""
        own = self.state_dict()
        # Older checkpoints do not count their batches.
        kept = {name: own[name] for name in own if name.startswith("fc.") or name.endswith("batches_tracked")}
        weights = read_checkpoint(path) | kept
        try:
            check_shapes(own, weights)
        except ValueError as error:
            hint = "" if self.conv1.out_channels == 64 else " The usual ResNet-18 needs --set size=paper."
            raise refusal(f"The weights do not fit: {error}{hint}", path) from None
        self.load_state_dict(weights)

    def forward(self, images: Tensor) -> Tensor:
        # Grey is three equal colours: one convolution with the sum of their kernels does for three.
        maps = nn.functional.conv2d(images, self.conv1.weight.sum(1, keepdim=True), stride=2, padding=3)
        maps = maps.contiguous(memory_format=torch.channels_last)
        maps = nn.functional.max_pool2d(self.bn1(maps).relu(), 3, 2, 1)
        logits: Tensor = self.fc(self.layer4(self.layer3(self.layer2(self.layer1(maps)))).mean((2, 3)))
        return logits


def _layer(inputs: int, outputs: int, stride: int) -> nn.Sequential:
    return nn.Sequential(Block(inputs, outputs, stride), Block(outputs, outputs, 1))
