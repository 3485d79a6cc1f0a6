"""Who sent a request. It is asked nearly every time, so it is one query, on the quick connection."""

from sqlalchemy import bindparam, select

from app.core import clock
from app.models.accounts import Credential, CredentialKind, User
from app.models.challenges import Challenge, Organizer
from app.services.access import Caller, Standing
from app.services.accounts.credentials import digest
from app.services.site import Site

# The stamp and the role ride along, which spares a cached board a second query.
_HOLDER = (
    select(Credential.expires_at, User.id, User.email, User.name, User.can_create_challenges)
    .add_columns(Challenge.stamp, Organizer.user_id.is_not(None))
    .select_from(Credential)
    .join(User)
    .outerjoin(Challenge, Challenge.slug == bindparam("slug"))
    .outerjoin(Organizer, (Organizer.challenge_id == Challenge.id) & (Organizer.user_id == User.id))
    .where(Credential.digest == bindparam("digest"), Credential.kind == bindparam("kind"))
)


async def find_caller(
    site: Site, secret: str | None, kind: CredentialKind, *, address: str, slug: str
) -> Caller:
    """`slug` is the challenge that the request is about, or empty."""
    lookout = site.database.lookout
    row = await lookout.row_soon(_HOLDER, digest=digest(secret), kind=kind, slug=slug) if secret else None
    if row is None:
        return Caller(site, None, address)
    expires_at, number, email, name, can_create, stamp, organizes = row
    if expires_at and expires_at <= clock.now():
        return Caller(site, None, address)
    user = User(id=number, email=email, name=name, can_create_challenges=can_create)
    return Caller(site, user, address, None if stamp is None else Standing(stamp, organizes))
