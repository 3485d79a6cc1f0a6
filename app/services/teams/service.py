"""Make, join and leave teams, and what organizers do about them."""

import secrets
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import exists, func, select

from app.core import clock
from app.core.errors import Conflict, Invalid, NotFound
from app.core.values import Paged, Window
from app.models.accounts import User
from app.models.audit import Action
from app.models.challenges import Challenge
from app.models.submissions import Submission
from app.models.teams import Membership, Team
from app.services.access import Caller, Visit
from app.services.accounts.schemas import Person
from app.services.audit import service as audit
from app.services.teams.quota import quota
from app.services.teams.schemas import Grant, OwnTeam, TeamSummary

_UNKNOWN_INVITE = "This invite link is not valid. The team may have made a new one."


def create(visit: Visit, name: str) -> None:
    _require_free(visit)
    folded = unicodedata.normalize("NFKC", name).casefold()
    key = " ".join("".join(c for c in folded if unicodedata.category(c) != "Cf").split())
    if not key:
        raise Invalid.field("name", "must have a visible character")
    if visit.session.scalar(
        select(exists().where(Team.challenge_id == visit.challenge.id, Team.name_key == key))
    ):
        raise Conflict(f"There already is a team called '{name}'. To join it, ask for its invite link.")
    team = Team(challenge_id=visit.challenge.id, name=name, name_key=key, invite_code=_invite_code())
    visit.session.add(team)
    visit.session.flush()
    _admit(visit, team)


def invitation(caller: Caller, code: str) -> tuple[str, str]:
    """The challenge's slug and the team's name."""
    with caller.site.database.reading() as session:
        row = session.execute(
            select(Challenge.slug, Team.name).join(Team).where(Team.invite_code == code)
        ).first()
    if row is None:
        raise NotFound(_UNKNOWN_INVITE)
    return row.slug, row.name


def join(visit: Visit, code: str) -> None:
    team = visit.session.scalar(select(Team).where(Team.invite_code == code))
    if team is None:
        raise NotFound(_UNKNOWN_INVITE)
    if team is visit.team:
        return
    _require_free(visit)
    if _size(visit, team) >= visit.challenge.max_team_size:
        raise Conflict(f"'{team.name}' is full: a team here has at most {visit.challenge.max_team_size}.")
    _admit(visit, team)


def leave(visit: Visit) -> None:
    """Once a team has uploaded, leaving it would be a way to a fresh quota."""
    team = visit.require_team()
    if _has_submissions(visit, team):
        raise Conflict(
            "Your team has uploaded, so you can no longer leave it. Only an organizer can move you."
        )
    _drop(visit, team, visit.require_user().id)


def renew_invite(visit: Visit) -> None:
    visit.require_team().invite_code = _invite_code()


def own_team(visit: Visit, address: str) -> OwnTeam:
    visit.require_user()
    team = visit.team
    if team is None:
        raise NotFound("You are in no team of this challenge.")
    return OwnTeam(
        **dict(_summaries(visit, [team])[0]),
        invite_code=team.invite_code,
        invite_link=f"{address}/join/{team.invite_code}",
        quota=quota(visit.session, visit.challenge, team, clock.now()),
    )


def all_teams(visit: Visit, window: Window) -> Paged[TeamSummary]:
    visit.require_organizer()
    ours = Team.challenge_id == visit.challenge.id
    query = select(Team).where(ours).order_by(Team.name_key).limit(window.limit).offset(window.offset)
    total = visit.session.scalars(select(func.count()).where(ours)).one()
    return window.holding(_summaries(visit, visit.session.scalars(query).all()), total)


def grant_quota(visit: Visit, number: int, grant: Grant) -> TeamSummary:
    team = _organizers_team(visit, number)
    team.extra_quota += grant.uploads
    audit.record(visit, Action.QUOTA_GRANTED, grant.reason, team=team.name, uploads=grant.uploads)
    return _summaries(visit, [team])[0]


def remove_member(visit: Visit, number: int, user_id: int, reason: str) -> None:
    team = _organizers_team(visit, number)
    member = visit.session.scalar(
        select(User).join(Membership).where(Membership.team_id == team.id, User.id == user_id)
    )
    if member is None:
        raise NotFound("That person is not in this team.")
    audit.record(visit, Action.MEMBER_REMOVED, reason, team=team.name, person=member.email)
    # They know the old link, and could walk straight back in.
    team.invite_code = _invite_code()
    _drop(visit, team, user_id)


def _invite_code() -> str:
    return secrets.token_urlsafe(18)


def _require_free(visit: Visit) -> None:
    visit.require_user()
    if visit.team:
        raise Conflict(f"You are already in '{visit.team.name}'. A person has one team in a challenge.")
    if visit.challenge.frozen:
        raise Conflict("This challenge is over, so its teams no longer change.")


def _admit(visit: Visit, team: Team) -> None:
    visit.session.add(
        Membership(challenge_id=team.challenge_id, user_id=visit.require_user().id, team_id=team.id)
    )
    visit.team = team


def _drop(visit: Visit, team: Team, user_id: int) -> None:
    visit.session.delete(visit.session.get_one(Membership, (team.challenge_id, user_id)))
    if not _size(visit, team) and not _has_submissions(visit, team):
        visit.session.delete(team)


def _size(visit: Visit, team: Team) -> int:
    return visit.session.scalars(select(func.count()).where(Membership.team_id == team.id)).one()


def _has_submissions(visit: Visit, team: Team) -> bool:
    return bool(visit.session.scalar(select(exists().where(Submission.team_id == team.id))))


def _organizers_team(visit: Visit, number: int) -> Team:
    visit.require_organizer()
    team = visit.session.get(Team, number)
    if team is None or team.challenge_id != visit.challenge.id:
        raise NotFound(f"This challenge has no team {number}.")
    return team


def _summaries(visit: Visit, teams: Sequence[Team]) -> list[TeamSummary]:
    numbers, members = [team.id for team in teams], defaultdict(list)
    people = select(Membership.team_id, User).join(User).where(Membership.team_id.in_(numbers))
    for number, user in visit.session.execute(people.order_by(Membership.created_at)):
        members[number].append(Person.model_validate(user))
    uploads = select(Submission.team_id, func.count()).where(Submission.team_id.in_(numbers))
    counts = dict(visit.session.execute(uploads.group_by(Submission.team_id)).all())
    return [
        TeamSummary(
            id=t.id,
            name=t.name,
            members=members[t.id],
            submissions=counts.get(t.id, 0),
            extra_quota=t.extra_quota,
        )
        for t in teams
    ]
