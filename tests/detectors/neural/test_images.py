import numpy as np
import pytest
import torch

from detectors.neural import images


def test_scaling_is_the_literal_one_on_what_has_arrived():
    samples = np.random.default_rng(0).standard_t(2, (3, 20 * 50)).astype(np.float32)
    samples[2] = 0
    rows = torch.tensor(samples).unflatten(1, (-1, 50)).transpose(0, 1)
    found = next(images.WINDOW.stage(images.locally_scaled)([rows]))[14]
    arrived = [row[:750] - row[300:750].mean() for row in samples[:2]]
    expected = [[row[n] / max(abs(row[n - 150 : n + 151])) for n in range(750 - 256, 750)] for row in arrived]
    assert found[:2].numpy() == pytest.approx(np.array(expected), abs=1e-5)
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


@pytest.mark.parametrize(
    ("channels", "firsts"), [(4, [0]), (5, [0, 1]), (16, [0, 4, 8, 12]), (22, [0, 4, 7, 11, 14, 18])]
)
def test_bands_of_neighbours_cover_every_channel(channels, firsts):
    found = images.bands(torch.arange(channels).view(1, -1, 1), 4)
    assert found[0, :, :, 0].tolist() == [list(range(first, first + 4)) for first in firsts]


def test_a_crop_is_an_unbroken_part_from_anywhere_flipped_or_not():
    torch.manual_seed(0)
    rows = 1 + 1000 * torch.arange(6)[:, None] + torch.arange(256)
    crops = torch.cat([images.cropped_and_flipped(rows.expand(4, -1, -1), 4, 128) for _ in range(30)])
    assert crops.shape == (120, 4, 128)
    assert crops.sign().unique().tolist() == crops.abs().diff(dim=2).unique().tolist() == [-1, 1]
    assert crops.abs().diff(dim=1).unique().tolist() == [-1000, 1000]
    corners = crops.abs().amin((1, 2))
    assert (corners // 1000).unique().tolist() == [0, 1, 2]
    assert len((corners % 1000).unique()) > 20
