"""Create a challenge, change its settings, and choose its organizers."""

from dataclasses import replace

from sqlalchemy import exists, func, select
from sqlalchemy.exc import IntegrityError

from app.core.errors import Conflict, Forbidden, Invalid, NotFound
from app.models.accounts import User
from app.models.audit import Action
from app.models.challenges import Challenge, Organizer
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Caller, Visit
from app.services.accounts import credentials
from app.services.accounts.schemas import Person
from app.services.accounts.service import find_user
from app.services.audit import service as audit
from app.services.challenges.schemas import ChallengeChanges, NewChallenge, RuleChanges
from app.services.references import store
from app.services.revisions import rescoring
from scoring.rules import DEFAULT_RULES, Rules


def require_creator(caller: Caller) -> User:
    user = caller.require_user()
    if not user.can_create_challenges:
        raise Forbidden(
            "Only organizers can create a challenge. "
            "Whoever runs this site can make you one with 'szboard admin add-organizer'."
        )
    return user


def create(caller: Caller, form: NewChallenge) -> None:
    user = require_creator(caller)
    challenge = Challenge(**form.model_dump(exclude={"rules"}))
    _check(challenge)
    rules = _changed_rules(DEFAULT_RULES, form.rules)
    with caller.site.database.writing() as session:
        session.add(challenge)
        try:
            session.flush()
        except IntegrityError:
            raise Conflict(f"There already is a challenge '{form.slug}'.") from None
        session.add(Organizer(challenge_id=challenge.id, user_id=user.id))
        rescoring.begin(session, challenge, rules)
        settings = form.model_dump(exclude_defaults=True, exclude={"description"})
        audit.record(Visit(caller.site, session, user, challenge), Action.CHALLENGE_CREATED, **settings)


def update(visit: Visit, form: ChallengeChanges) -> None:
    visit.require_organizer()
    session, challenge = visit.session, visit.challenge
    sent = form.model_dump(exclude_unset=True, exclude={"rules", "reason"})
    changes = {
        name: (getattr(challenge, name), value)
        for name, value in sent.items()
        if getattr(challenge, name) != value
    }
    if challenge.frozen and changes.keys() & {"opens_at", "closes_at"}:
        raise Conflict("The ranking is frozen, so the dates can no longer change.")
    if "labels" in changes and not challenge.labels.items() <= form.labels.items():
        _require_no_submissions(visit)
    was_closed = challenge.is_closed()
    for name, (_, value) in changes.items():
        setattr(challenge, name, value)
    _check(challenge)
    if "max_final_entries" in changes:
        _check_final_entries(visit)
    if was_closed and not challenge.is_closed():
        rescoring.follow_public_board(session, challenge)

    old = store.target(session, challenge).rules
    new = _changed_rules(old, form.rules)
    rule_changes = {
        name: (before, vars(new)[name]) for name, before in vars(old).items() if before != vars(new)[name]
    }
    if rule_changes:
        listed = ", ".join(
            f"{name} from {before} to {after}" for name, (before, after) in rule_changes.items()
        )
        rescoring.revise(session, challenge, f"The rules changed: {listed}. {form.reason}".strip(), rules=new)
    if changes or rule_changes:
        details = {
            name: {"from": before, "to": after} for name, (before, after) in (changes | rule_changes).items()
        }
        audit.record(visit, Action.SETTINGS_CHANGED, form.reason, **details)


def organizers(visit: Visit) -> list[Person]:
    visit.require_organizer()
    query = select(User).join(Organizer).where(Organizer.challenge_id == visit.challenge.id).order_by(User.id)
    return [Person.model_validate(user) for user in visit.session.scalars(query)]


def add_organizer(visit: Visit, email: str) -> Person:
    visit.require_organizer()
    user = find_user(visit.session, email)
    if user is None:
        raise NotFound(f"{email} has no account here. Ask them to register first.")
    if visit.session.get(Organizer, (visit.challenge.id, user.id)) is None:
        visit.session.add(Organizer(challenge_id=visit.challenge.id, user_id=user.id))
        # Another challenge's organizer may hold a link to this account, which now opens more.
        credentials.void_links(visit.session, user)
        audit.record(visit, Action.ORGANIZER_ADDED, person=email)
    return Person.model_validate(user)


def remove_organizer(visit: Visit, user_id: int) -> None:
    people = {person.id: person for person in organizers(visit)}
    if user_id not in people:
        raise NotFound("That person does not organize this challenge.")
    if len(people) == 1:
        raise Conflict("A challenge needs an organizer. Add another first.")
    audit.record(visit, Action.ORGANIZER_REMOVED, person=people[user_id].email)
    visit.session.delete(visit.session.get_one(Organizer, (visit.challenge.id, user_id)))


def _check(challenge: Challenge) -> None:
    if challenge.opens_at and challenge.closes_at and challenge.closes_at <= challenge.opens_at:
        raise Invalid.field("closes_at", "must be after the opening")
    if challenge.blind_labels_released and not challenge.published:
        raise Invalid.field("blind_labels_released", "is possible only once the final ranking is published")


def _require_no_submissions(visit: Visit) -> None:
    if visit.session.scalar(select(exists().where(Submission.challenge_id == visit.challenge.id))):
        raise Conflict(
            "Uploads have been read with these labels. You can add labels, but not change or remove any."
        )


def _check_final_entries(visit: Visit) -> None:
    chosen = (
        select(Team.name).join(Submission).where(Team.challenge_id == visit.challenge.id, Submission.final)
    )
    over = visit.session.scalars(
        chosen.group_by(Team.name).having(func.count() > visit.challenge.max_final_entries)
    ).all()
    if over:
        raise Conflict(f"These teams have chosen more final entries than that: {', '.join(over)}.")


def _changed_rules(rules: Rules, changes: RuleChanges) -> Rules:
    try:
        return replace(rules, **changes.model_dump(exclude_none=True))
    except ValueError as error:
        raise Invalid.field("rules", str(error)) from None
