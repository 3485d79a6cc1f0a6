"""A challenge's images. Organizers keep them, and whoever can see the challenge can fetch them."""

import hashlib
from pathlib import PurePosixPath

from sqlalchemy import func, select

from app.core import clock
from app.core.errors import Conflict, Invalid, NotFound
from app.models.audit import Action
from app.models.images import Image
from app.services.access import Caller, Visit
from app.services.audit import service as audit
from app.services.images.decoding import decode
from app.services.images.schemas import ImageDetails, ImageOptions, UploadedImage, image_name, image_url
from scoring.core.problems import quoted
from scoring.files.source import File

# They lie in the database, and so in every backup.
MOST_IMAGES = 50


def admit(caller: Caller, slug: str) -> None:
    """Refuse anyone but an organizer, before their file is received."""
    with caller.reading(slug) as visit:
        visit.require_organizer()


def upload(caller: Caller, slug: str, file: File, options: ImageOptions) -> UploadedImage:
    name = image_name(options.name or file.name)
    if not name:
        raise Invalid.field("name", "Give the image a name with a letter or a digit in it, such as logo.png.")
    # Before the challenge is locked, since a large photo takes a second.
    decoded = decode(file.data)
    sha256 = hashlib.sha256(file.data).hexdigest()
    with caller.writing(slug) as visit:
        visit.require_organizer()
        earlier = visit.session.get(Image, (visit.challenge.id, name))
        if earlier is None:
            _require_room(visit)
        changed = earlier is None or earlier.sha256 != sha256
        replaced = changed and earlier is not None
        if changed:
            key = {"challenge_id": visit.challenge.id, "name": name}
            visit.session.merge(Image(**key, **vars(decoded), sha256=sha256, created_at=clock.now()))
            visit.session.flush()
            audit.record(visit, Action.IMAGE_UPLOADED, name=name, replaced=replaced)
        if options.logo:
            choose_logo(visit, name)
        return UploadedImage(**dict(_details(visit, find(visit, name))), changed=changed, replaced=replaced)


def listing(visit: Visit) -> list[ImageDetails]:
    """All of them, by name."""
    visit.require_organizer()
    ours = select(Image).filter_by(challenge_id=visit.challenge.id).order_by(Image.name)
    return [_details(visit, image) for image in visit.session.scalars(ours)]


def find(visit: Visit, name: str) -> Image:
    image = visit.session.get(Image, (visit.challenge.id, name))
    if image is None:
        raise NotFound(f"This challenge has no image {quoted(name)}.")
    return image


def remove(visit: Visit, name: str) -> None:
    visit.require_organizer()
    visit.session.delete(find(visit, name))
    audit.record(visit, Action.IMAGE_REMOVED, name=name)
    if visit.challenge.logo == name:
        choose_logo(visit, None)


def choose_logo(visit: Visit, name: str | None) -> None:
    """With None the challenge has no logo, and the image stays."""
    visit.require_organizer()
    if name is not None:
        find(visit, name)
    if name != visit.challenge.logo:
        audit.record(visit, Action.LOGO_CHOSEN, logo={"from": visit.challenge.logo, "to": name})
        visit.challenge.logo = name


def _require_room(visit: Visit) -> None:
    count = select(func.count()).where(Image.challenge_id == visit.challenge.id)
    if visit.session.scalars(count).one() >= MOST_IMAGES:
        raise Conflict(f"A challenge can have {MOST_IMAGES} images. Remove one that it no longer shows.")


def _details(visit: Visit, image: Image) -> ImageDetails:
    words = PurePosixPath(image.name).stem.replace("-", " ").replace("_", " ")
    return ImageDetails(
        name=image.name,
        url=image_url(visit.challenge.slug, image.name),
        markdown=f"![{words}]({image.name})",
        media_type=image.media_type,
        width=image.width,
        height=image.height,
        sha256=image.sha256,
        logo=image.name == visit.challenge.logo,
        created_at=image.created_at,
    )
