import re
from datetime import datetime
from typing import Annotated
from urllib.parse import quote

from pydantic import AfterValidator, Field

from app.core.values import Input, Output, folded

_LONGEST_NAME = 100


def image_name(typed: str) -> str:
    """Turn a file's name or path into an image's name. That is empty if it has no letter or digit.

    Uploads and Markdown both go through this, so `figures/Figure 1.PNG` finds `figure-1.png`.
    """
    last_part = re.split(r"[/\\]", folded(typed))[-1]
    pieces = ("-".join(re.findall(r"\w+", piece)) for piece in last_part.split("."))
    return ".".join(filter(None, pieces))[-_LONGEST_NAME:].strip(".-")


def image_url(slug: str, name: str) -> str:
    return f"/challenges/{slug}/images/{quote(name)}"


ImageName = Annotated[str, AfterValidator(image_name)]


class ImageOptions(Input):
    name: str | None = Field(
        None,
        description="The image's name, by default that of the file. It is put in lower case, with hyphens "
        "for spaces. An existing image of this name is replaced.",
        examples=["montage.png"],
    )
    logo: bool = Field(False, description="Also make the image the challenge's logo.")


class LogoChoice(Input):
    name: ImageName = Field(description="The name of one of the challenge's images.", examples=["logo.png"])


class ImageDetails(Output):
    name: str
    url: str = Field(
        description="The image's path for a browser. To fetch it with a token, put `/api/v1` before the path."
    )
    markdown: str = Field(
        description="The Markdown that shows the image in the description, the terms or a news post."
    )
    media_type: str
    width: int
    height: int
    sha256: str = Field(
        description="The SHA-256 of the file as it was uploaded. The site serves a re-encoded copy."
    )
    logo: bool
    created_at: datetime


class UploadedImage(ImageDetails):
    changed: bool = Field(description="False if the challenge already had this file under this name.")
    replaced: bool = Field(description="Whether the upload replaced a different image of this name.")
