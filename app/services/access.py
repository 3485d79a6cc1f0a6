"""Who is asking, what they are to a challenge, and what they may see."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TypeVar

from sqlalchemy import ColumnElement, bindparam, exists, select, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from app.core import clock
from app.core.errors import Forbidden, NotFound, Unauthenticated
from app.core.values import Ranked, Split
from app.models.accounts import User
from app.models.challenges import Challenge, Organizer
from app.models.submissions import Submission
from app.models.teams import Membership, Team
from app.services.site import Site

T = TypeVar("T")
# Nearly every request asks these, and building a query costs more than running it.
_IS_ORGANIZER = exists().where(Organizer.challenge_id == Challenge.id, Organizer.user_id == bindparam("user"))
# A draft exists only for its organizers. A query with this condition takes the parameter `user`.
EXISTS_FOR_USER = ~Challenge.draft | _IS_ORGANIZER
_WITH_ROLES = (
    select(Challenge, Team, _IS_ORGANIZER)
    .select_from(Challenge)
    .outerjoin(
        Membership, (Membership.challenge_id == Challenge.id) & (Membership.user_id == bindparam("user"))
    )
    .outerjoin(Team, Team.id == Membership.team_id)
    .where(EXISTS_FOR_USER)
)
_BY_SLUG = _WITH_ROLES.where(Challenge.slug == bindparam("slug"))
_BY_SUBMISSION = (
    _WITH_ROLES.add_columns(Submission)
    .join(Submission, Submission.challenge_id == Challenge.id)
    .where(Submission.id == bindparam("number"))
)
_TEAM = (
    select(Team)
    .join(Membership)
    .where(Membership.user_id == bindparam("user"), Membership.challenge_id == bindparam("challenge"))
)
_CACHE_STATE = select(Challenge.id, Challenge.stamp, _IS_ORGANIZER).where(
    Challenge.slug == bindparam("slug"), EXISTS_FOR_USER
)


@dataclass(frozen=True)
class Visibility:
    """`scores` are totals. `labels` also covers what reveals them: curves, per-patient rows, timelines."""

    scores: bool
    labels: bool


def seen_as(challenge: Challenge, split: Split) -> Ranked:
    """A further set is seen as one of the two splits is. One that was removed stays hidden."""
    return "public" if challenge.sets.get(split, split) == "public" else "blind"


def is_released(challenge: Challenge, split: Split) -> bool:
    of_splits = {"public": challenge.public_labels_released, "blind": challenge.blind_labels_released}
    return of_splits.get(split, split in challenge.released_sets)


def visibility(challenge: Challenge, split: Split, *, is_organizer: bool) -> Visibility:
    """The one rule of secrecy."""
    if is_organizer:
        return Visibility(scores=True, labels=True)
    scores = seen_as(challenge, split) == "public" or challenge.published
    return Visibility(scores=scores, labels=scores and is_released(challenge, split))


def lock_challenge(
    session: Session, which: ColumnElement[bool], *, outdates_caches: bool = True
) -> Challenge | None:
    """Every change to a challenge starts here. Changes take turns, and a new stamp outdates all caches."""
    bump = (
        update(Challenge)
        .where(which)
        .values(stamp=Challenge.stamp + int(outdates_caches))
        .returning(Challenge)
    )
    return session.scalar(bump, execution_options={"populate_existing": True})


@dataclass
class Visit:
    """A caller inside one challenge, for the length of one transaction."""

    site: Site
    session: Session
    user: User | None
    challenge: Challenge
    # When the request arrived. Deadlines are judged by it, so that our queues cost no one.
    at: datetime

    @cached_property
    def is_organizer(self) -> bool:
        return bool(self.user and self.session.get(Organizer, (self.challenge.id, self.user.id)))

    @cached_property
    def team(self) -> Team | None:
        if self.user is None:
            return None
        return self.session.scalar(_TEAM, {"user": self.user.id, "challenge": self.challenge.id})

    def sees(self, split: Split) -> Visibility:
        return visibility(self.challenge, split, is_organizer=self.is_organizer)

    def may_open(self, submission: Submission) -> bool:
        return (self.team is not None and self.team.id == submission.team_id) or self.is_organizer

    def require_user(self) -> User:
        if self.user is None:
            raise Unauthenticated
        return self.user

    def require_organizer(self) -> User:
        user = self.require_user()
        if not self.is_organizer:
            raise Forbidden("Only this challenge's organizers can do that.")
        return user

    def require_team(self) -> Team:
        self.require_user()
        if self.team is None:
            raise Forbidden("Create or join a team in this challenge first.")
        return self.team

    def team_to_rule_on(self, number: int) -> Team:
        self.require_organizer()
        team = self.session.get(Team, number)
        if team is None or team.challenge_id != self.challenge.id or team.is_baseline:
            raise NotFound(f"This challenge has no team {number}.")
        return team

    def require_scores(self, split: Split) -> None:
        if not self.sees(split).scores:
            raise Forbidden("Blind results are hidden until the organizers publish the final ranking.")

    def require_labels(self, split: Split) -> None:
        if not self.sees(split).labels:
            raise Forbidden(f"This would reveal the {split} labels, which the organizers have not released.")


@dataclass(frozen=True)
class CacheState:
    """What decides whether a cached answer may be given. A name can be used again, and an id cannot."""

    challenge_id: int
    stamp: int
    is_organizer: bool


@dataclass(frozen=True)
class Caller:
    site: Site
    user: User | None
    address: str = ""
    at: datetime = field(default_factory=clock.now)

    def require_user(self) -> User:
        if self.user is None:
            raise Unauthenticated
        return self.user

    @contextmanager
    def reading(self, slug: str) -> Iterator[Visit]:
        with self.site.database.reading() as session:
            found = session.execute(_BY_SLUG, {"slug": slug, "user": self.user and self.user.id}).first()
            if found is None:
                raise self._no_challenge(slug)
            yield self._visit(session, *found)

    @contextmanager
    def writing(
        self, slug: str, *, outdates_caches: bool = True, is_invited: bool = False
    ) -> Iterator[Visit]:
        """`is_invited` lets in the holder of a co-organizer's invitation, though it may be a draft."""
        self.require_user()
        with self.site.database.writing() as session:
            challenge = lock_challenge(session, Challenge.slug == slug, outdates_caches=outdates_caches)
            if challenge is None:
                raise self._no_challenge(slug)
            visit = Visit(self.site, session, self.user, challenge, self.at)
            if challenge.draft and not (is_invited or visit.is_organizer):
                raise self._no_challenge(slug)
            yield visit

    @contextmanager
    def noting(self, slug: str) -> Iterator[Session]:
        """Add a row to a challenge that was just read, without its lock. It may have been deleted since."""
        try:
            with self.site.database.writing() as session:
                yield session
        except IntegrityError:
            raise self._no_challenge(slug) from None

    @contextmanager
    def at_submission(self, number: int, *, writing: bool = False) -> Iterator[tuple[Visit, Submission]]:
        """A submission is open to its team and to the organizers. To others it does not exist."""
        user, database = self.require_user(), self.site.database
        with database.writing() if writing else database.reading() as session:
            if writing:
                its = select(Submission.challenge_id).where(Submission.id == number).scalar_subquery()
                lock_challenge(session, Challenge.id == its)
            if found := session.execute(_BY_SUBMISSION, {"number": number, "user": user.id}).first():
                visit, submission = self._visit(session, *found[:3]), found[3]
                if visit.may_open(submission):
                    yield visit, submission
                    return
            raise NotFound(f"You have no submission {number}.")

    def cache_state(self, slug: str) -> CacheState:
        with self.site.database.glancing() as session:
            row = session.execute(_CACHE_STATE, {"slug": slug, "user": self.user and self.user.id}).first()
        if row is None:
            raise self._no_challenge(slug)
        return CacheState(*row)

    def cached(
        self, slug: str, what: Hashable, build: Callable[[Visit], T], cache_state: CacheState | None = None
    ) -> T:
        """A value that depends only on the challenge and on whether the caller organizes it."""
        known = cache_state or self.cache_state(slug)

        def build_now() -> tuple[int, T]:
            with self.reading(slug) as visit:
                if visit.challenge.id != known.challenge_id:
                    raise self._no_challenge(slug)
                # The role may have changed since it was read; what is kept must fit the key it is kept under.
                visit.is_organizer, visit.team = known.is_organizer, None
                return visit.challenge.stamp, build(visit)

        return self.site.cache.get((known.challenge_id, known.is_organizer, what), known.stamp, build_now)

    def _visit(self, session: Session, challenge: Challenge, team: Team | None, is_organizer: bool) -> Visit:
        visit = Visit(self.site, session, self.user, challenge, self.at)
        visit.team, visit.is_organizer = team, is_organizer
        return visit

    def _no_challenge(self, slug: str) -> NotFound:
        hint = "" if self.user else " If it is a draft that you organize, sign in first."
        return NotFound(f"There is no challenge '{slug}'.{hint}")
