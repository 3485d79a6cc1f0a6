"""The steps that fill the demo's challenges. Each may be repeated, so a later start can finish them."""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from sqlalchemy import delete, exists, select

from app.core.errors import Declined, Unavailable
from app.core.values import Window, validated
from app.models.challenges import Challenge
from app.models.storage import SiteValue
from app.services.access import Caller
from app.services.challenges import service as challenges
from app.services.challenges.schemas import NewChallenge
from app.services.images import service as images
from app.services.images.schemas import ImageOptions
from app.services.news import service as news
from app.services.news.schemas import NewPost
from app.services.references import store
from app.services.references.schemas import ReferenceOptions
from app.services.revisions import pushing
from app.services.site import Site
from app.services.submissions import intake
from app.services.submissions.schemas import UploadOptions
from app.services.teams import service as teams
from scoring.files.source import File

log = logging.getLogger(__name__)


def needs_filling(site: Site, slug: str) -> bool:
    """A challenge that was filled stays as its organizer has left it. One that was deleted is made again."""
    with site.database.writing() as session:
        if not session.scalar(select(exists().where(Challenge.slug == slug))):
            session.execute(delete(SiteValue).filter_by(name=_mark(slug)))
        return session.get(SiteValue, _mark(slug)) is None


@contextmanager
def filling(site: Site, slug: str, *, finishes: bool = True) -> Iterator[None]:
    """Note the challenge as filled afterwards, even if a change by its organizer made a step fail."""
    try:
        yield
    except Unavailable:
        raise
    except Declined as refusal:
        log.warning(f"The challenge '{slug}' was changed, so the demo leaves it as it is. {refusal.detail}")
        finishes = True
    if finishes:
        with site.database.writing() as session:
            session.merge(SiteValue(name=_mark(slug), value="yes"))


def _mark(slug: str) -> str:
    return f"{slug.replace('-', ' ')} filled"


def after(seconds: float, fill: Callable[[], None]) -> None:
    """Fill in the background, once the server has had the processor to itself for its start."""
    later = threading.Timer(seconds, fill)
    later.daemon = True
    later.start()


def open_challenge(
    organizer: Caller, slug: str, settings: Mapping[str, object], references: Mapping[str, File]
) -> None:
    with organizer.site.database.reading() as session:
        is_new = not session.scalar(select(exists().where(Challenge.slug == slug)))
    if is_new:
        about = {"slug": slug, "contact": organizer.require_user().email}
        challenges.create(organizer, validated(NewChallenge, {**about, **settings}))
    with organizer.reading(slug) as visit:
        present = set(store.target(visit.session, visit.challenge).versions)
    for split, file in references.items():
        if not (present if split == "both" else split in present):
            options = validated(ReferenceOptions, {"split": split})
            pushing.push(organizer, pushing.admit(organizer, slug), file, options)


def add_image(organizer: Caller, slug: str, name: str, content: bytes) -> None:
    options = ImageOptions(name=name, logo=name == "logo.png")
    images.upload(organizer, slug, File(name, content), options)


def post(organizer: Caller, slug: str, title: str, text: str) -> None:
    with organizer.writing(slug) as visit:
        if all(each.title != title for each in news.listing(visit, Window()).items):
            news.write(visit, NewPost(title=title, text=text, mail=False))


def form_team(member: Caller, slug: str, name: str, affiliation: str = "") -> None:
    with member.writing(slug) as visit:
        if visit.team is None:
            teams.create(visit, f"{name} (simulated)", affiliation)


def send(member: Caller, slug: str, file: File, **options: object) -> None:
    intake.submit(member, intake.admit(member, slug), file, validated(UploadOptions, options), member.at)
