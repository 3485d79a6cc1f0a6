"""Check that a file is an image by decoding it, and write it afresh from its pixels alone.

What else the file held is gone then: where a photo was taken, and anything that was hidden in it.
"""

import io
import math
import struct
from dataclasses import dataclass
from typing import TYPE_CHECKING

from app.core.errors import Invalid

if TYPE_CHECKING:
    from PIL.Image import Image as Pixels

# These let a phone's photo through. Decoding takes four bytes a pixel.
MOST_BYTES = 10_000_000
MOST_PIXELS = 25_000_000
_LONGEST_SIDE = 10_000
# A page has no room for more, so a larger image is scaled down to this.
_KEPT_PIXELS = 4_000_000
TOO_HEAVY = f"An image can have up to {MOST_BYTES / 1e6:g} MB. Save it at a smaller size, or as a JPEG."
_TOO_LARGE = (
    f"An image can have up to {MOST_PIXELS / 1e6:g} million pixels, and {_LONGEST_SIDE:,} along a side. "
    "Save it at a smaller size: 2,000 pixels across is plenty."
)
_OTHER_FORMAT = (
    "This is not a PNG, JPEG or WebP image, whatever its name says. Open it and export it as PNG or JPEG. "
    "That goes for SVG, PDF, GIF, TIFF and an iPhone's HEIC too."
)
_DAMAGED = "This image is damaged or cut short. Open it, save it again, and upload the new file."
_ANIMATED = "This image is animated. Save one of its frames as a still image, and upload that."


@dataclass(frozen=True)
class Decoded:
    media_type: str
    width: int
    height: int
    content: bytes


def decode(data: bytes) -> Decoded:
    if len(data) > MOST_BYTES:
        raise Invalid.field("file", TOO_HEAVY)
    kind, pixels = _read(data)
    scale = math.sqrt(_KEPT_PIXELS / (pixels.width * pixels.height))
    if scale < 1:
        pixels = pixels.resize((round(pixels.width * scale), round(pixels.height * scale)))
    pixels.info = {}
    written = io.BytesIO()
    pixels.save(written, kind, quality=90)
    return Decoded(f"image/{kind.lower()}", pixels.width, pixels.height, written.getvalue())


def _read(data: bytes) -> tuple[str, "Pixels"]:
    """The file's format, and its pixels as RGB or RGBA, turned upright."""
    from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError

    try:
        with Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "WEBP")) as opened:
            # Only the header has been read so far, so a small file cannot unpack into a huge one.
            if opened.width * opened.height > MOST_PIXELS or max(opened.size) > _LONGEST_SIDE:
                raise Invalid.field("file", _TOO_LARGE)
            # A phone's JPEG may carry a second picture, such as a preview. Pillow calls that MPO.
            kind = "JPEG" if opened.format == "MPO" else str(opened.format)
            if kind != "JPEG" and getattr(opened, "is_animated", False):
                raise Invalid.field("file", _ANIMATED)
            # Turning writes the other tags anew, and fails on the odd ones that some cameras leave.
            tags = opened.getexif()
            for tag in set(tags) - {ExifTags.Base.Orientation}:
                del tags[tag]
            ImageOps.exif_transpose(opened, in_place=True)
            # Converting would clip 16-bit grey to white.
            pixels = opened.point(lambda grey: grey / 257) if opened.mode == "I;16" else opened
            return kind, pixels.convert("RGBA" if pixels.has_transparency_data else "RGB")
    except UnidentifiedImageError:
        raise Invalid.field("file", _OTHER_FORMAT) from None
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise Invalid.field("file", _TOO_LARGE) from None
    except (OSError, SyntaxError, ValueError, struct.error):
        raise Invalid.field("file", _DAMAGED) from None
