from fastapi import APIRouter, Response

from app.services.images import service
from app.services.images.decoding import MOST_BYTES
from app.services.images.schemas import ImageName, LogoChoice
from app.web.browser import SignedIn
from app.web.markdown import named_images
from app.web.parameters import Slug
from app.web.posting import Posted
from app.web.uploads import store_image

_PAGE = "/challenges/{slug}/organize/front-page"
router = APIRouter(prefix=_PAGE)


@router.get("")
def front_page(page: SignedIn, slug: Slug) -> Response:
    with page.caller.reading(slug) as visit:
        images = service.listing(visit)
        named = named_images(visit.challenge.description) | named_images(visit.challenge.terms)
        return page.render(
            "organize/front_page.html",
            visit,
            images=images,
            named=named,
            missing=sorted(named - {image.name for image in images}),
            most_bytes=MOST_BYTES,
        )


@router.post("")
async def upload_image(page: SignedIn, slug: Slug) -> Response:
    page.on_error(front_page, slug)
    image = await store_image(page.request, page.caller, slug, page.accept)
    if image.replaced:
        outcome = "has replaced the earlier image of that name"
    else:
        outcome = "is uploaded" if image.changed else "was already here"
    use = "It is the logo." if image.logo else f"To show it in the description, write {image.markdown} there."
    return page.redirect(_PAGE.format(slug=slug), f"{image.name} {outcome}. {use}")


@router.post("/logo")
def choose_logo(page: Posted, slug: Slug) -> Response:
    page.on_error(front_page, slug)
    name = page.parse(LogoChoice).name if page.form.get("name") else None
    with page.caller.writing(slug) as visit:
        service.choose_logo(visit, name)
    outcome = f"{name} is now the logo." if name else "The challenge now has no logo."
    return page.redirect(_PAGE.format(slug=slug), outcome)


@router.post("/{image}/remove")
def remove_image(page: Posted, slug: Slug, image: ImageName) -> Response:
    page.on_error(front_page, slug)
    with page.caller.writing(slug) as visit:
        service.remove(visit, image)
    return page.redirect(_PAGE.format(slug=slug), f"{image} is removed.")
