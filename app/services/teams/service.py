"""Make, join and leave teams, and what organizers do about them."""

import secrets
from collections import defaultdict
from collections.abc import Sequence

from pydantic_core import to_jsonable_python
from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.errors import Conflict, Invalid, NotFound
from app.core.values import Paged, Window, folded
from app.models import ids
from app.models.accounts import User
from app.models.audit import Action
from app.models.challenges import Challenge
from app.models.submissions import Submission
from app.models.teams import Acceptance, Membership, Team
from app.services.access import EXISTS_FOR_USER, Caller, Visit
from app.services.accounts.schemas import Person
from app.services.audit import service as audit
from app.services.leaderboards.frozen import final_rank
from app.services.teams import admission, grants
from app.services.teams.periods import Period, period
from app.services.teams.quota import quota
from app.services.teams.schemas import OwnTeam, TeamChanges, TeamSummary
from scoring.files.csv_writing import to_csv

_UNKNOWN_INVITE = "This invite link is not valid. The team may have made a new one."


def create(visit: Visit, name: str, affiliation: str = "") -> None:
    _require_free(visit)
    team = _new(visit, name, approved=not visit.challenge.requires_approval)
    team.affiliation = affiliation
    _admit(visit, team)


def change(visit: Visit, form: TeamChanges, number: int | None = None) -> None:
    """Change one's own team or, as an organizer, any. An edition keeps the name and affiliation it had."""
    team = visit.require_team() if number is None else visit.team_to_rule_on(number)
    if form.name is not None and form.name != team.name:
        if number is not None:
            audit.record(visit, Action.TEAM_RENAMED, team={"from": team.name, "to": form.name})
        elif not may_rename(visit):
            raise Conflict("The ranking is frozen, so only an organizer can rename your team.")
        team.name_key = _free_key(visit, form.name, team)
        team.name = form.name
    if form.affiliation is not None and form.affiliation != team.affiliation:
        if number is not None:
            changed = {"from": team.affiliation, "to": form.affiliation}
            audit.record(visit, Action.AFFILIATION_CHANGED, team=team.name, affiliation=changed)
        team.affiliation = form.affiliation


def may_rename(visit: Visit) -> bool:
    """A team of the contest keeps its name after the freeze, so that no other can take a winner's."""
    if period(visit) is not Period.BENCHMARK:
        return not visit.challenge.frozen
    competed = exists().where(Submission.team_id == visit.require_team().id, ~Submission.post_challenge)
    return not visit.session.scalar(select(competed))


def baseline_holder(visit: Visit, name: str) -> Team:
    visit.require_organizer()
    holder = _called(visit, folded(name))
    return holder if holder and holder.is_baseline else _new(visit, name, is_baseline=True)


def rename_baseline(visit: Visit, holder: Team, name: str) -> None:
    visit.require_organizer()
    holder.name_key = _free_key(visit, name, holder)
    holder.name = name


def invitation(caller: Caller, code: str) -> tuple[str, str]:
    """The challenge's slug and the team's name. A draft's links are known only to its organizers."""
    inviting = select(Challenge.slug, Team.name).join(Team).where(Team.invite_code == code)
    with caller.site.database.reading() as session:
        row = session.execute(
            inviting.where(EXISTS_FOR_USER), {"user": caller.user and caller.user.id}
        ).first()
    if row is None:
        raise NotFound(_UNKNOWN_INVITE)
    return row.slug, row.name


def join(visit: Visit, code: str) -> None:
    team = _inviting(visit, code)
    if team is not visit.team:
        _require_free(visit, team)
        _admit(visit, team)


def why_not_join(visit: Visit, code: str) -> str | None:
    """What the invited person cannot mend by themselves, so that they hear it before they register."""
    return _obstacle(visit, _inviting(visit, code))


def leave(visit: Visit) -> None:
    """Once a team has uploaded, leaving it would be a way to a fresh quota."""
    team = visit.require_team()
    if _has_submissions(visit.session, team):
        raise Conflict(
            "Your team has uploaded, so you can no longer leave it. Only an organizer can move you."
        )
    if team.disqualified_reason or team.unranked_reason or team.channels_override:
        raise Conflict("An organizer has ruled on your team, so only an organizer can move you.")
    drop_member(visit.session, team, visit.require_user().id)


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
        final_rank=final_rank(visit, team.id),
        terms_accepted_at=admission.accepted_at(visit),
        quota=quota(visit.session, visit.challenge, team, clock.now()),
    )


def all_teams(visit: Visit, window: Window) -> Paged[TeamSummary]:
    visit.require_organizer()
    ours = (Team.challenge_id == visit.challenge.id) & ~Team.is_baseline
    query = (
        select(Team)
        .where(ours)
        .order_by(Team.approved, Team.name_key)
        .limit(window.limit)
        .offset(window.offset)
    )
    total = visit.session.scalars(select(func.count()).where(ours)).one()
    return window.holding(_summaries(visit, visit.session.scalars(query).all()), total)


def summary(visit: Visit, number: int) -> TeamSummary:
    return _summaries(visit, [visit.team_to_rule_on(number)])[0]


def awaiting_approval(visit: Visit) -> int:
    visit.require_organizer()
    waiting = select(func.count()).where(Team.challenge_id == visit.challenge.id, ~Team.approved)
    return visit.session.scalars(waiting).one() if visit.challenge.requires_approval else 0


def remove_member(visit: Visit, number: int, user_id: int, reason: str) -> None:
    team = visit.team_to_rule_on(number)
    member = visit.session.scalar(
        select(User).join(Membership).where(Membership.team_id == team.id, User.id == user_id)
    )
    if member is None:
        raise NotFound("That person is not in this team.")
    audit.record(visit, Action.MEMBER_REMOVED, reason, team=team.name, person=member.id)
    # They know the old link, and could walk straight back in.
    team.invite_code = _invite_code()
    drop_member(visit.session, team, user_id)


def drop_member(session: Session, team: Team, user_id: int) -> None:
    session.delete(session.get_one(Membership, (team.challenge_id, user_id)))
    if not _size(session, team) and not _has_submissions(session, team):
        ids.note_highest(session)
        session.delete(team)


def participants_csv(visit: Visit) -> str:
    visit.require_organizer()
    challenge = visit.challenge
    its_acceptance = (
        (Acceptance.challenge_id == challenge.id)
        & (Acceptance.user_id == User.id)
        & (Acceptance.terms_sha256 == admission.terms_digest(challenge))
    )
    people = (
        select(
            Team.name.label("team"),
            User.name,
            User.email,
            User.verified_at,
            Membership.created_at.label("joined_at"),
        )
        .add_columns(
            Acceptance.created_at.label("terms_accepted_at"), Team.approved, Team.disqualified_reason
        )
        .add_columns(Team.affiliation, Team.unranked_reason)
        .select_from(Membership)
        .join(Team)
        .join(User)
        .outerjoin(Acceptance, its_acceptance)
        .where(Membership.challenge_id == challenge.id)
        .order_by(Team.name_key, Membership.created_at)
    )
    rows = visit.session.execute(people)
    return to_csv(list(rows.keys()), (to_jsonable_python(list(row)) for row in rows))


def _invite_code() -> str:
    return secrets.token_urlsafe(18)


def _called(visit: Visit, key: str) -> Team | None:
    return visit.session.scalar(select(Team).filter_by(challenge_id=visit.challenge.id, name_key=key))


def _free_key(visit: Visit, name: str, own: Team | None = None) -> str:
    if not (key := folded(name)):
        raise Invalid.field("name", "must have a visible character")
    if (other := _called(visit, key)) and other is not own:
        if other.is_baseline:
            raise Conflict(f"'{name}' is the name of a baseline.")
        advice = "" if own else " To join it, ask for its invite link."
        raise Conflict(f"There already is a team called '{name}'.{advice}")
    return key


def _new(visit: Visit, name: str, **kind: bool) -> Team:
    key = _free_key(visit, name)
    team = Team(challenge_id=visit.challenge.id, name=name, name_key=key, invite_code=_invite_code(), **kind)
    visit.session.add(team)
    visit.session.flush()
    return team


def _inviting(visit: Visit, code: str) -> Team:
    team = visit.session.scalar(select(Team).where(Team.invite_code == code))
    if team is None:
        raise NotFound(_UNKNOWN_INVITE)
    return team


def _obstacle(visit: Visit, joining: Team | None) -> str | None:
    most = visit.challenge.max_team_size
    if visit.team:
        return f"You are already in '{visit.team.name}'. You can be in only one team in a challenge."
    if not period(visit).forms_teams:
        return "This challenge has closed, so no one can make or join a team any more."
    if joining and _size(visit.session, joining) >= most:
        return f"'{joining.name}' is full: a team here has at most {most}."
    return None


def _require_free(visit: Visit, joining: Team | None = None) -> None:
    visit.require_user()
    if obstacle := _obstacle(visit, joining):
        raise Conflict(obstacle)
    admission.require_admitted(visit)


def _admit(visit: Visit, team: Team) -> None:
    visit.session.add(
        Membership(challenge_id=team.challenge_id, user_id=visit.require_user().id, team_id=team.id)
    )
    visit.team = team
    visit.challenge.had_participants |= not visit.is_organizer


def _size(session: Session, team: Team) -> int:
    return session.scalars(select(func.count()).where(Membership.team_id == team.id)).one()


def _has_submissions(session: Session, team: Team) -> bool:
    return bool(session.scalar(select(exists().where(Submission.team_id == team.id))))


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
            affiliation=t.affiliation,
            members=members[t.id],
            submissions=counts.get(t.id, 0),
            extra_quota=t.extra_quota + t.benchmark_extra,
            extra_until=t.extra_until if grants.is_extended(t) else None,
            approved=t.approved or not visit.challenge.requires_approval,
            disqualified_reason=t.disqualified_reason,
            unranked_reason=t.unranked_reason,
            channels_override=t.channels_override,
        )
        for t in teams
    ]
