"""Who gets a challenge's mail, and putting it in the queue. `delivery` sends it."""

from collections import defaultdict
from collections.abc import Collection

from sqlalchemy import Select, delete, func, select

from app.core import clock
from app.core.errors import Invalid
from app.models.accounts import User
from app.models.challenges import Challenge, Organizer
from app.models.news import Mail, Post
from app.models.teams import Membership, Team
from app.services.access import Visit
from app.services.news.schemas import Mailing


def recipients(challenge: Challenge) -> Select[User]:
    """The members of its teams. This is asked when a message is queued, and again when it is sent."""
    members = select(User).join(Membership).where(Membership.challenge_id == challenge.id)
    if challenge.requires_verified_email:
        # An address that is not verified may be a stranger's.
        members = members.where(User.verified_at.is_not(None))
    if challenge.draft:
        organizers = select(Organizer.user_id).where(Organizer.challenge_id == challenge.id)
        members = members.where(User.id.in_(organizers))
    return members


def count_recipients(visit: Visit) -> int:
    visit.require_organizer()
    return visit.session.scalars(recipients(visit.challenge).with_only_columns(func.count(User.id))).one()


def queue_post(visit: Visit, post: Post) -> int:
    """Queue it for those who neither have it nor wait for it, and say how many they are."""
    if not visit.site.settings.smtp_host:
        raise Invalid.field("mail", "needs a site that sends mail. Post the news without mailing it")
    visit.session.execute(delete(Mail).where(Mail.post_id == post.id, Mail.state == "failed"))
    served = select(Mail.user_id).where(Mail.post_id == post.id)
    return _queue(visit, recipients(visit.challenge).where(User.id.not_in(served)), post.id)


def queue_approval(visit: Visit, team: Team) -> None:
    if visit.site.settings.smtp_host:
        _queue(visit, recipients(visit.challenge).where(Membership.team_id == team.id), None)


def mailings(visit: Visit, posts: Collection[int]) -> dict[int | None, Mailing]:
    """How far the mail of each of these posts has come. Only organizers learn it."""
    if not visit.is_organizer:
        return {}
    kinds = (Mail.post_id, Mail.state, Mail.is_server_away)
    counts = select(*kinds, func.count()).where(Mail.post_id.in_(posts)).group_by(*kinds)
    found: dict[int | None, Mailing] = defaultdict(lambda: Mailing.model_validate({}))
    for post, state, is_server_away, count in visit.session.execute(counts):
        mailing = found[post]
        setattr(mailing, state, getattr(mailing, state) + count)
        mailing.is_server_away |= is_server_away
    return dict(found)


def _queue(visit: Visit, users: Select[User], post_id: int | None) -> int:
    mails = [
        Mail(challenge_id=visit.challenge.id, user_id=user.id, post_id=post_id, due_at=clock.now())
        for user in visit.session.scalars(users.order_by(User.id))
    ]
    visit.session.add_all(mails)
    return len(mails)
