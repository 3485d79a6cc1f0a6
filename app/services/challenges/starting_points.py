"""A new challenge starts from the defaults, from a preset, or from a copy of another."""

from typing import Any, NamedTuple

from sqlalchemy import insert, literal, select
from sqlalchemy.orm import Session

from app.core.errors import Invalid
from app.models.challenges import Challenge
from app.models.images import Image
from app.services.access import Caller, Visit
from app.services.challenges.schemas import NewChallenge
from app.services.references import store
from scoring.core.presets import PRESETS, preset_rules
from scoring.core.rules import DEFAULT_RULES, Rules

_NOT_COPIED = {"slug", "title", "opens_at", "closes_at", "copy_of", "rules"}


class Start(NamedTuple):
    settings: dict[str, Any]
    rules: Rules
    # The id of the challenge that is copied.
    original: int | None = None

    def filling_in(self, form: NewChallenge) -> NewChallenge:
        """What was sent wins, limit by limit and set by set."""
        sent = form.model_dump(exclude_unset=True)
        merged = {name: self.settings.get(name, {}) | sent.get(name, {}) for name in ("limits", "sets")}
        return NewChallenge.model_validate(self.settings | sent | merged)


def start_of(caller: Caller, form: NewChallenge) -> Start:
    if form.copy_of and form.preset:
        raise Invalid.field("copy_of", "cannot be given with a preset, since both fill in the settings")
    if form.copy_of:
        with caller.reading(form.copy_of) as visit:
            return copy_of(visit)
    if form.preset:
        return Start(PRESETS[form.preset].site_settings, preset_rules(form.preset))
    return Start({}, DEFAULT_RULES)


def copy_of(visit: Visit) -> Start:
    visit.require_organizer()
    settings = {
        name: getattr(visit.challenge, name) for name in NewChallenge.model_fields.keys() - _NOT_COPIED
    }
    return Start(settings, store.target(visit.session, visit.challenge).rules, visit.challenge.id)


def copy_images(session: Session, original: int, challenge: Challenge) -> None:
    kept = [column for column in Image.__table__.columns if column.key != "challenge_id"]
    rows = select(literal(challenge.id), *kept).where(Image.challenge_id == original)
    session.execute(insert(Image).from_select(["challenge_id", *(column.key for column in kept)], rows))
    challenge.logo = session.scalar(select(Challenge.logo).filter_by(id=original))
