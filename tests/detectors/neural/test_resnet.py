import os

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from safetensors.torch import save_file

from detectors.neural.resnet import DETECTOR, Resnet, ResnetSettings, shortest
from detectors.neural.resnet18 import ResNet18
from detectors.neural.stages import chain
from scoring import Refused


def started_from(path, size="tiny"):
    system = Resnet(ResnetSettings(size=size, weights=str(path)), channels=2)
    system.prepare()
    return system.classifier.resnet


def test_the_network_has_the_usual_parameters():
    shapes = {name: tuple(each.shape) for name, each in ResNet18(classes=1000).named_parameters()}
    assert sum(torch.Size(shape).numel() for shape in shapes.values()) == 11_689_512
    assert shapes["conv1.weight"] == (64, 3, 7, 7)
    assert shapes["layer2.0.downsample.0.weight"] == (128, 64, 1, 1)
    assert {"bn1.bias", "layer1.0.conv1.weight", "layer4.1.bn2.weight", "fc.bias"} < shapes.keys()


@pytest.mark.parametrize("save", [torch.save, save_file])
def test_a_checkpoint_with_1000_classes_gives_all_but_the_last_layer(save, tmp_path):
    shapes = {name: each.shape for name, each in ResNet18(1000, 4).state_dict().items()}
    weights = {name: torch.rand(shape) for name, shape in shapes.items() if "tracked" not in name}
    save(weights, tmp_path / "weights")
    loaded = started_from(tmp_path / "weights").state_dict()
    assert [name for name in weights if not torch.equal(loaded[name], weights[name])] == [
        "fc.weight",
        "fc.bias",
    ]


def test_a_checkpoint_of_another_width_is_refused_with_the_remedy(tmp_path):
    torch.save(ResNet18(1000, 8).state_dict(), tmp_path / "wide.pth")
    with pytest.raises(Refused, match=r"conv1.weight has the shape \[8, 3, 7, 7\].*size=paper"):
        started_from(tmp_path / "wide.pth")


def test_what_is_no_checkpoint_is_refused_and_never_run(tmp_path):
    class Program:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    torch.save({"conv1.weight": Program()}, tmp_path / "program")
    torch.save([1, 2], tmp_path / "list")
    (tmp_path / "empty").touch()
    (tmp_path / "text").write_text("12345678{ not weights")
    for name in ("program", "list", "empty", "text"):
        with pytest.raises(Refused, match="no safetensors file"):
            started_from(tmp_path / name)
    assert not (tmp_path / "ran").exists()
    with pytest.raises(Refused, match="No such file"):
        started_from(tmp_path / "absent")


@given(st.text("01", max_size=30), st.integers(1, 4), st.integers(1, 4))
def test_short_gaps_are_filled_and_then_short_seizures_dropped(middle, background, seizure):
    expected = decisions = "0" * 12 + middle + "0" * 12
    for _ in range(2):  # Neighbours share an end, which one replacement uses up.
        for length in range(1, background):
            expected = expected.replace("1" + "0" * length + "1", "1" * (length + 2))
    expected = "0".join(run if len(run) >= seizure else "0" * len(run) for run in expected.split("0"))
    found = torch.cat(list(chain(shortest(background, seizure), [torch.tensor([*map(float, decisions)])])))
    late = background + seizure - 2
    assert "".join(str(int(each)) for each in found) == "0" * late + expected[: len(expected) - late]


@pytest.mark.parametrize("amplitude", [False, True])
def test_only_with_amplitude_is_a_larger_signal_another_image_and_without_it_training_warns(amplitude):
    settings, windows = ResnetSettings(size="tiny", amplitude=amplitude), 20 * torch.randn(2, 9, 4, 50)
    scaled = Resnet(settings, 4).scaled
    assert torch.allclose(scaled(windows), scaled(4 * windows), atol=1e-5) != amplitude
    assert [bool(DETECTOR.warning(settings, hours)) for hours in (1, 100)] == [not amplitude, False]
