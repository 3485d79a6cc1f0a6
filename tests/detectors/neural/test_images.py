import numpy as np
import pytest
import torch

from detectors.neural import images


def test_scaling_is_the_literal_one_on_what_has_arrived():
    samples = np.random.default_rng(0).standard_t(2, (3, 20 * 50)).astype(np.float32)
    samples[2] = 0
    rows = torch.tensor(samples).unflatten(1, (-1, 50)).transpose(0, 1)
    found = next(images.WINDOW.stage(images.locally_scaled)([rows]))[14]
    arrived = samples[:2, : 15 * 50]
    expected = [[row[n] / max(abs(row[n - 150 : n + 151])) for n in range(750 - 256, 750)] for row in arrived]
    assert found[:2].numpy() == pytest.approx(np.array(expected))
    assert not found[2].any()


def cubic_weights(old, new):
    """Keys' kernel with a = -0.75, between pixel centres, with the edge repeated."""
    weights = np.zeros((new, old))
    for pixel in range(new):
        centre = (pixel + 0.5) * old / new - 0.5
        for source in range(int(np.floor(centre)) - 1, int(np.floor(centre)) + 3):
            x = abs(centre - source)
            near, far = 1.25 * x**3 - 2.25 * x**2 + 1, -0.75 * (x**3 - 5 * x**2 + 8 * x - 4)
            weights[pixel, np.clip(source, 0, old - 1)] += near if x <= 1 else far
    return weights


@pytest.mark.parametrize(("channels", "shape"), [(20, (256, 256)), (2, (32, 256)), (1, (8, 128))])
def test_resizing_is_literally_bicubic(channels, shape):
    rows = np.random.default_rng(0).uniform(-1, 1, (channels, 256))
    expected = (cubic_weights(channels, shape[0]) @ rows @ cubic_weights(256, shape[1]).T).clip(-1, 1)
    np.testing.assert_allclose(images.resized(torch.tensor(rows)[None], shape)[0, 0], expected, atol=1e-9)


def test_a_crop_is_a_large_unbroken_part_forwards_or_backwards():
    torch.manual_seed(0)
    crops = [images.cropped_and_flipped(torch.arange(256.0).expand(8, 20, 256)) for _ in range(10)]
    assert all(crop.shape[1] >= 15 and crop.shape[2] >= 192 for crop in crops)
    assert len({crop.shape for crop in crops}) > 1
    assert {step for crop in crops for step in crop.diff().unique().tolist()} == {-1, 1}
