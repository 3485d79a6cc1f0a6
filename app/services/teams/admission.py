"""What a challenge can ask before someone takes part: a verified address, its terms, and approval."""

import hashlib
from datetime import datetime

from app.core.errors import Conflict, Forbidden
from app.models.audit import Action
from app.models.challenges import Challenge
from app.models.teams import Acceptance
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.news import outbox


def terms_digest(challenge: Challenge) -> str:
    return hashlib.sha256(challenge.terms.encode()).hexdigest()


def accepted_at(visit: Visit) -> datetime | None:
    """When the caller accepted the terms as they are now worded."""
    found = visit.user and visit.session.get(
        Acceptance, (visit.challenge.id, visit.user.id, terms_digest(visit.challenge))
    )
    return found.created_at if found else None


def accept_terms(visit: Visit, shown: str | None = None) -> None:
    """`shown` is the digest of the wording that they read, where that is known."""
    user, challenge = visit.require_user(), visit.challenge
    if shown not in (None, terms_digest(challenge)):
        raise Conflict("The terms changed while you were reading them. Read them again.")
    if challenge.terms and not accepted_at(visit):
        visit.session.add(
            Acceptance(challenge_id=challenge.id, user_id=user.id, terms_sha256=terms_digest(challenge))
        )


def lacking(visit: Visit) -> dict[str, str]:
    """What still keeps the caller from uploading, and how to mend each."""
    user, challenge, team = visit.require_user(), visit.challenge, visit.team
    missing = {}
    if challenge.requires_verified_email and user.verified_at is None:
        missing["address"] = (
            f"This challenge needs a verified address. If a link has reached {user.email}, open it, "
            "and otherwise ask for one. On your account page you can also correct the address."
        )
    if challenge.terms and not accepted_at(visit):
        missing["terms"] = (
            "This challenge has data-use terms that you have yet to accept: under My team in the browser, "
            "or with 'szboard team terms'."
        )
    if challenge.requires_approval and team and not team.approved:
        missing["approval"] = "Your team can upload once an organizer has approved it."
    return missing


def require_admitted(visit: Visit) -> None:
    if missing := lacking(visit):
        raise Forbidden(" ".join(missing.values()))


def approve(visit: Visit, number: int) -> None:
    team = visit.team_to_rule_on(number)
    if not team.approved:
        team.approved = True
        audit.record(visit, Action.TEAM_APPROVED, team=team.name)
        outbox.queue_approval(visit, team)
