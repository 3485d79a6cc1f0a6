"""The words of a queued mail, from the post and the team as they are when it is sent."""

import re
from dataclasses import dataclass

from sqlalchemy.orm import Session

from app.core.settings import Settings
from app.models.accounts import User
from app.models.challenges import Challenge
from app.models.news import Mail, Post
from app.models.teams import Membership, Team
from app.services.news.outbox import recipients


@dataclass(frozen=True)
class Letter:
    email: str
    subject: str
    text: str
    contact: str


def letter_for(session: Session, settings: Settings, queued: Mail) -> Letter | None:
    """None if its recipient is no longer to get it."""
    challenge = session.get_one(Challenge, queued.challenge_id)
    theirs = recipients(challenge).where(User.id == queued.user_id).join(Team, Team.id == Membership.team_id)
    found = session.execute(theirs.with_only_columns(User.email, Team)).first()
    if found is None:
        return None
    email, team = found
    address = f"{settings.public_url}/challenges/{challenge.slug}"
    if queued.post_id:
        post = session.get_one(Post, queued.post_id)
        title = post.title
        # A link within the site needs the site's address, once it stands in a mail.
        linked = re.sub(r"\]\(/(?!/)", lambda _: f"]({settings.public_url}/", post.text)
        text = f"{post.title}\n\n{linked}".strip()
    elif team.approved:
        title = f"Your team {team.name} is approved"
        text = f"The organizers have approved your team. Its page says what to do next:\n{address}/team"
    else:
        return None
    footer = (
        f'You get this because you are in the team "{team.name}" of the challenge "{challenge.title}".\n'
        f"All its news: {address}/news\n"
    )
    if challenge.contact:
        footer += f"Questions: {challenge.contact}\n"
    return Letter(email, f"[{challenge.title}] {title}", f"{text}\n\n-- \n{footer}", challenge.contact)
