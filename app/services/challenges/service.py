"""Create a challenge, and change its settings."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import exists, func, select
from sqlalchemy.exc import IntegrityError

from app.core.errors import Conflict, Forbidden, Invalid
from app.core.values import SPLITS
from app.models.accounts import User
from app.models.audit import Action
from app.models.challenges import Challenge, Organizer
from app.models.references import ReferenceVersion
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Caller, Visit
from app.services.audit import service as audit
from app.services.challenges import drafts, starting_points
from app.services.challenges.schemas import ChallengeChanges, NewChallenge, RuleChanges
from app.services.leaderboards import standings
from app.services.news import automatic as news
from app.services.references import store
from app.services.revisions import rescoring
from app.services.runs import challenge_changes
from app.services.site import Site
from scoring.core.formula_faults import unusable
from scoring.core.problems import quoted
from scoring.core.rules import Rules
from scoring.files.labels import changed_labels
from scoring.task import task_of

# Each is a column of one table, and every entry is scored on each.
_MOST_SETS = 20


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
    start = starting_points.start_of(caller, form)
    form, rules = start.filling_in(form), _changed_rules(start.rules, form.rules)
    stored = form.model_dump(exclude={"rules", "sets", "copy_of"})
    challenge = Challenge(**stored, sets=_merged_sets({}, form.sets))
    _check(challenge)
    _check_task(challenge, rules, added_sets=challenge.sets)
    _require_mail(caller.site, form.requires_verified_email)
    with caller.site.database.writing() as session:
        session.add(challenge)
        try:
            session.flush()
        except IntegrityError:
            raise Conflict(f"There already is a challenge '{form.slug}'.") from None
        session.add(Organizer(challenge_id=challenge.id, user_id=user.id))
        rescoring.begin(session, challenge, rules)
        if start.original:
            starting_points.copy_images(session, start.original, challenge)
        settings = form.model_dump(exclude_defaults=True, exclude={"description"})
        audit.record(
            Visit(caller.site, session, user, challenge, caller.at), Action.CHALLENGE_CREATED, **settings
        )


def update(visit: Visit, form: ChallengeChanges) -> list[str]:
    """Gives warnings about what the change did."""
    visit.require_organizer()
    session, challenge = visit.session, visit.challenge
    sent = form.model_dump(exclude_unset=True, exclude={"rules", "reason", "reopen"})
    sent["limits"] = challenge.limits | sent.get("limits", {})
    sent["sets"] = _merged_sets(challenge.sets, form.sets)
    sent["released_sets"] = _released_sets(visit, sent)
    changes = {
        name: (getattr(challenge, name), value)
        for name, value in sent.items()
        if getattr(challenge, name) != value
    }
    if challenge.frozen and changes.keys() & {"opens_at", "closes_at"}:
        raise Conflict(
            "The ranking is frozen, so the dates can no longer change. "
            "To change other settings, leave out opens_at and closes_at."
        )
    if "preset" in changes:
        raise Invalid.field(
            "preset", "is chosen when a challenge is made. Change its rules and settings instead"
        )
    if "draft" in changes and form.draft:
        drafts.require_no_participants(visit, "the challenge cannot become a draft again")
    if "sets" in changes:
        _require_same_sight(visit, sent["sets"])
    if "labels" in changes:
        _require_same_meaning(visit, form.labels)
    _require_mail(visit.site, "requires_verified_email" in changes and form.requires_verified_email)
    was_closed, warnings = challenge.is_closed(), []
    for name, (_, value) in changes.items():
        setattr(challenge, name, value)
    _check(challenge)
    if "sets" in changes:
        rescoring.drop_sets(session, challenge)
    if "max_final_entries" in changes:
        _check_final_entries(visit)
    if changes.keys() & {"max_final_entries", "fills_final_entries", "lists"}:
        standings.update(session, challenge)
        challenge_changes.follow_standings(session, challenge)
    if "limits" in changes:
        challenge_changes.follow_limits(session, challenge)
    if was_closed and not challenge.is_closed():
        if not challenge.draft:
            warnings = [_reopening(form, closed_at=changes["closes_at"][0])]
        rescoring.follow_public_board(session, challenge)
    if "draft" in changes and not challenge.draft:
        warnings = drafts.warnings_on_opening(visit)

    old = store.target(session, challenge).rules
    new = _changed_rules(old, form.rules)
    # An earlier release let any challenge name sets, and those must not block other changes.
    kept_sets = changes.get("sets", [challenge.sets])[0] if new.task == old.task else {}
    _check_task(challenge, new, added_sets=challenge.sets.keys() - kept_sets.keys())
    if new.task != old.task and _has_had_a_reference(visit):
        raise Conflict("The challenge has a reference, so its task can no longer change.")
    rule_changes = {
        name: (before, vars(new)[name]) for name, before in vars(old).items() if before != vars(new)[name]
    }
    if rule_changes:
        listed = ", ".join(
            f"{name} from {_worded(before)} to {_worded(after)}"
            for name, (before, after) in rule_changes.items()
        )
        rescoring.revise(session, challenge, f"The rules changed: {listed}.", note=form.reason, rules=new)
    if changes or rule_changes:
        details = {
            name: {"from": before, "to": after} for name, (before, after) in (changes | rule_changes).items()
        }
        audit.record(visit, Action.SETTINGS_CHANGED, form.reason, **details)
        news.of_settings(visit, changes | rule_changes, form.reason)
    return warnings


def _reopening(form: ChallengeChanges, *, closed_at: datetime) -> str:
    if not form.reopen:
        raise Invalid.field("reopen", "the challenge has closed, and this deadline would open it again")
    return f"This opened the challenge again. To undo that, set closes_at to {closed_at.isoformat()}."


def _worded(rule: object) -> str:
    return "unset" if rule in (None, ()) else ", ".join(rule) if isinstance(rule, tuple) else str(rule)


def _check(challenge: Challenge) -> None:
    if challenge.opens_at and challenge.closes_at and challenge.closes_at <= challenge.opens_at:
        raise Invalid.field("closes_at", "must be after the opening")
    if challenge.blind_labels_released and not challenge.published:
        raise Invalid.field("blind_labels_released", "is possible only once the final ranking is published")


def _check_task(challenge: Challenge, rules: Rules, *, added_sets: Collection[str]) -> None:
    task = task_of(rules)
    if added_sets and not task.further_sets:
        raise Invalid.field("sets", f"a challenge on {task.name} has no further data sets")
    if challenge.takes_code and not task.detectors:
        raise Invalid.field("accepts", f"a challenge on {task.name} takes files, and no code")
    if challenge.max_channels and "channels" not in task.options:
        raise Invalid.field("max_channels", f"means nothing to a challenge on {task.name}")
    if challenge.labels and "labels" not in task.options:
        raise Invalid.field("labels", f"mean nothing to a challenge on {task.name}")


def _has_had_a_reference(visit: Visit) -> bool:
    """Training labels and a removed set's count too: they are stored as the task read them."""
    its = exists().where(ReferenceVersion.challenge_id == visit.challenge.id)
    return bool(visit.session.scalar(select(its)))


def _require_mail(site: Site, needs_mail: bool) -> None:
    if needs_mail and not site.settings.smtp_host:
        raise Invalid.field("requires_verified_email", "needs a site that sends mail")


def _require_same_meaning(visit: Visit, labels: Mapping[str, str]) -> None:
    """Or else one file would score differently before and after."""
    changed = changed_labels(visit.challenge.labels, labels)
    if changed and visit.session.scalar(
        select(exists().where(Submission.challenge_id == visit.challenge.id))
    ):
        raise Conflict(
            f"Uploads have already been read with another meaning of {', '.join(map(quoted, changed))}. You "
            "can add labels that were unknown, but not change or remove any. To give a label a meaning in "
            "one reference only, set it when you upload that file."
        )


def _merged_sets(sets: Mapping[str, str], changes: Mapping[str, str | None]) -> dict[str, str]:
    merged = {name: seen_as for name, seen_as in {**sets, **changes}.items() if seen_as}
    if len(merged) > _MOST_SETS:
        raise Invalid.field("sets", f"can be at most {_MOST_SETS}")
    return merged


def _released_sets(visit: Visit, sent: Mapping[str, Any]) -> list[str]:
    """A release covers the sets that have labels when it is made, and no later ones."""
    challenge, labelled = visit.challenge, store.target(visit.session, visit.challenge).versions
    there = {name: seen_as for name, seen_as in sent["sets"].items() if name in labelled}
    if "released_sets" in sent:
        for name in sent["released_sets"]:
            if name not in there:
                raise Invalid.field(
                    "released_sets", f"{quoted(name)} is not a further data set that has a reference"
                )
            if there[name] == "blind" and not challenge.published:
                raise Invalid.field(
                    "released_sets", f"{quoted(name)} is blind until the ranking is published"
                )
        return sorted(set(sent["released_sets"]))
    released = {name: name in challenge.released_sets for name in there}
    for split in SPLITS:
        flag = f"{split}_labels_released"
        if flag in sent and sent[flag] != getattr(challenge, flag):
            released |= {name: sent[flag] for name, seen_as in there.items() if seen_as == split}
    return sorted(name for name, is_released in released.items() if is_released)


def _require_same_sight(visit: Visit, sets: Mapping[str, str]) -> None:
    """Scores that were shown cannot be hidden again, and hidden ones are shown only by publishing."""
    session, challenge = visit.session, visit.challenge
    scored = store.live(session, challenge).versions | store.target(session, challenge).versions
    for name, seen_as in sets.items():
        if name in scored and challenge.sets.get(name) != seen_as:
            raise Conflict(f"The data set '{name}' has a reference, so who sees it can no longer change.")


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
    # Null keeps a rule's value, except for the one rule that can be unset.
    sent = changes.model_dump(exclude_none=True) | changes.model_dump(
        include={"longest_detection"}, exclude_unset=True
    )
    try:
        # One task's rules mean nothing to another.
        changed = replace(rules, **sent) if sent.get("task", rules.task) == rules.task else Rules(**sent)
    except ValueError as error:
        raise Invalid.field("rules", str(error)) from None
    for ranking in changed.rankings:
        if ranking not in rules.rankings and (fault := unusable(ranking)):
            raise Invalid.field("rules", fault)
    return changed
