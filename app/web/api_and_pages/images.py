"""The route that shows a challenge's image, for REST and the pages alike."""

from fastapi import Request, Response

from app.services.images import service
from app.services.images.schemas import ImageName
from app.web.api_and_pages.addresses import TwoRouters, VisitorOrUser
from app.web.etags import revalidating
from app.web.parameters import Slug

both = TwoRouters()
# Opened by itself, an image can load and run nothing. A browser's own viewer centres it with inline styles.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; sandbox"


@both.get("/challenges/{slug}/images/{image}", "image/*", "Images")
def read_image(request: Request, caller: VisitorOrUser, slug: Slug, image: ImageName) -> Response:
    """One of the challenge's images. Anyone who can see the challenge may fetch it."""
    with caller.reading(slug) as visit:
        found = service.find(visit, image)
        headers = revalidating(found.sha256) | {"Content-Security-Policy": _POLICY}
        # The content is read from the database only if the browser lacks it.
        if headers["ETag"] in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
        return Response(found.content, media_type=found.media_type, headers=headers)
