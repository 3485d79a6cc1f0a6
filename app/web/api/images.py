from fastapi import APIRouter, Request

from app.core.values import Paged
from app.services.images import service
from app.services.images.schemas import ImageDetails, ImageName, ImageOptions, LogoChoice, UploadedImage
from app.web.parameters import Part, Slug, TokenHolder
from app.web.uploads import multipart_body, store_image

router = APIRouter(prefix="/challenges/{slug}", tags=["Images"])


@router.post(
    "/images", status_code=201, openapi_extra=multipart_body(ImageOptions, file="A PNG, JPEG or WebP image.")
)
async def upload_image(request: Request, caller: TokenHolder, slug: Slug) -> UploadedImage:
    """Upload an image. Sending the same file again changes nothing.

    A different file under the same name replaces the image.
    """
    return await store_image(request, caller, slug)


@router.get("/images")
def list_images(caller: TokenHolder, slug: Slug, window: Part) -> Paged[ImageDetails]:
    """For organizers: the challenge's images."""
    with caller.reading(slug) as visit:
        return window.of(service.listing(visit))


@router.delete("/images/{image}", status_code=204)
def remove_image(caller: TokenHolder, slug: Slug, image: ImageName) -> None:
    """Remove an image. If it was the logo, the challenge then has none."""
    with caller.writing(slug) as visit:
        service.remove(visit, image)


@router.put("/logo", status_code=204)
def choose_logo(caller: TokenHolder, slug: Slug, form: LogoChoice) -> None:
    with caller.writing(slug) as visit:
        service.choose_logo(visit, form.name)


@router.delete("/logo", status_code=204)
def unset_logo(caller: TokenHolder, slug: Slug) -> None:
    """Stop using an image as the logo. The image itself stays."""
    with caller.writing(slug) as visit:
        service.choose_logo(visit, None)
