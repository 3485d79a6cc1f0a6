"""The demo's logos and its figure, drawn as PNG files."""

import io
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from PIL.Image import Image as Pixels

_INK, _SEIZURE, _DETECTION = "#17242b", "#fde7c8", "#0b6b78"


def logo(colour: str, waves: int) -> bytes:
    """A burst of that many waves on a square of that colour."""
    from PIL import Image, ImageDraw

    picture = Image.new("RGB", (288, 288), colour)
    along = np.linspace(-1, 1, 200)
    burst = np.sin(np.pi * waves * along) * np.exp(-6 * along**2)
    pen = ImageDraw.Draw(picture)
    for x, y in zip(144 + 112 * along, 144 + 96 * burst, strict=True):
        pen.circle((x, y), 7, "white")
    return _png(picture)


def seizure_figure() -> bytes:
    """Four channels of made-up EEG, with a seizure and a detection that begins late."""
    from PIL import Image, ImageDraw, ImageFont

    picture = Image.new("RGB", (1840, 640), "white")
    pen, font = ImageDraw.Draw(picture), ImageFont.load_default(40)
    pen.rectangle((760, 70, 1440, 530), _SEIZURE)
    pen.text((1100, 38), "Simulated seizure", _INK, font, "mm")
    pen.rectangle((880, 546, 1520, 566), _DETECTION)
    pen.text((1200, 600), "Detection", _DETECTION, font, "mm")
    random, x = np.random.default_rng(0), np.arange(180, 1810, 3)
    seizing = np.clip(np.minimum(x - 760, 1440 - x) / 120, 0, 1)
    for row, channel in enumerate(("F7-T3", "T3-T5", "F8-T4", "T4-T6")):
        level = 135 + 110 * row
        background = np.convolve(random.normal(0, 3.5, len(x)), np.ones(4), "same")
        trace = level + background + seizing * (44 - 9 * row) * np.sin(x / 5 - (x / 300) ** 2 + row)
        pen.text((30, level), channel, _INK, font, "lm")
        pen.line(list(zip(x.tolist(), trace.tolist(), strict=True)), _INK, 3)
    return _png(picture)


def _png(picture: "Pixels") -> bytes:
    """At half the size, which smooths its lines. It is not compressed, as the site writes it afresh."""
    written = io.BytesIO()
    picture.reduce(2).save(written, "PNG", compress_level=0)
    return written.getvalue()
