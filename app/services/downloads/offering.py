"""Organizers say which files are offered, and see who fetched them.

Walking a data set's folder can take minutes on a network drive, so no transaction is open during a walk.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from sqlalchemy import func, select

from app.core.errors import Conflict, Invalid, NotFound
from app.core.values import Paged, Window
from app.models.accounts import User
from app.models.audit import Action
from app.models.downloads import Fetch
from app.models.teams import Membership, Team
from app.services.access import Caller, Visit
from app.services.audit import service as audit
from app.services.downloads import offered
from app.services.downloads.folder import Contents, contents, folder_of, may_be_eeg
from app.services.downloads.held_out import HeldOut, held_out
from app.services.downloads.schemas import Fetched, Folder, FolderEntry, Offering, Withdrawal
from app.services.references import store
from scoring.core.problems import counted, quoted

_MOST_NAMED = 10


@dataclass(frozen=True)
class _Survey:
    """What lies at one path of a challenge's folder, and what is offered there."""

    challenge_id: int
    takes_code: bool
    folder: Path
    offered: set[str]
    found: Contents
    held_out: HeldOut

    @property
    def missing(self) -> list[str]:
        return sorted(self.offered - self.found.sizes.keys())

    def with_labels(self, *, are_offered: bool) -> list[str]:
        sizes = self.found.sizes
        chosen = {name: size for name, size in sizes.items() if (name in self.offered) == are_offered}
        return self.held_out.among(self.folder, chosen)


def folder(caller: Caller, slug: str, window: Window) -> Folder:
    """What lies at the folder's top. An offered file that has gone still counts, since it may come back."""
    survey = _survey(caller, slug, "")
    sizes = survey.found.sizes
    missing = survey.missing
    labels = survey.with_labels(are_offered=True)
    within = defaultdict(list)
    for name in sorted([*sizes, *missing]):
        within["".join(name.partition("/")[:2])].append(name)
    entries = [
        FolderEntry(
            name=top,
            files=sum(name in sizes for name in names),
            size=sum(sizes.get(name, 0) for name in names),
            offered=sum(name in sizes and name in survey.offered for name in names),
            missing=sum(name not in sizes for name in names),
        )
        for top, names in within.items()
    ]
    return Folder(
        **dict(window.of(entries)),
        path=str(survey.folder),
        passed_over=survey.found.passed_over[:_MOST_NAMED],
        missing=len(missing),
        first_missing=missing[:_MOST_NAMED],
        held_out=len(labels),
        first_held_out=labels[:_MOST_NAMED],
    )


def offer(caller: Caller, slug: str, form: Offering) -> None:
    """Offer the files that are at the path now, so that none that is put there later goes out unseen."""
    survey = _survey(caller, slug, form.path)
    sizes = survey.found.sizes
    if form.path and not sizes:
        raise NotFound(f"The challenge's folder has no file at {quoted(form.path)}. Links are not followed.")
    new = [name for name in sizes if name not in survey.offered]
    eeg = [name for name in new if survey.takes_code and may_be_eeg(survey.folder / name, sizes[name])]
    labels = survey.with_labels(are_offered=False) if form.ask_first else []
    if (eeg and not form.gives_out_eeg) or (labels and not form.gives_out_labels):
        # Both questions are put together, so that answering one never loses the answer to the other.
        questions = {"gives_out_labels": _labels_warning(labels)} if labels else {}
        if eeg:
            with caller.reading(slug) as visit:
                questions["gives_out_eeg"] = _eeg_warning(visit, eeg)
        raise Invalid.fields({"loc": [field], "msg": text} for field, text in questions.items())
    with _locked(caller, slug, survey) as visit:
        if added := offered.add(visit, new):
            details = {"path": form.path or "everything", "files": added, "warned_of_eeg": bool(eeg)}
            details |= {"warned_of_labels": True} if labels else {}
            audit.record(visit, Action.FILES_OFFERED, "", **details)


def withdraw(caller: Caller, slug: str, form: Withdrawal) -> None:
    survey = _survey(caller, slug, form.path) if form.only_missing else None
    only = survey.missing if survey else None
    with _locked(caller, slug, survey) as visit:
        if removed := offered.remove(visit, form.path, only):
            path = form.path or "everything"
            what = f"the missing files of {path}" if form.only_missing else path
            audit.record(visit, Action.FILES_WITHDRAWN, path=what, files=removed)


def fetches(visit: Visit, window: Window) -> Paged[Fetched]:
    visit.require_organizer()
    ours = Fetch.challenge_id == visit.challenge.id
    theirs = (Membership.user_id == Fetch.user_id) & (Membership.challenge_id == Fetch.challenge_id)
    query = (
        select(Fetch, User, Team.name)
        .join(User, User.id == Fetch.user_id)
        .outerjoin(Membership, theirs)
        .outerjoin(Team, Team.id == Membership.team_id)
        .where(ours)
        .order_by(Fetch.id.desc())
    )
    items = [
        Fetched(
            at=fetch.created_at, who=user.name, email=user.email, team=team, name=fetch.name, size=fetch.size
        )
        for fetch, user, team in visit.session.execute(query.limit(window.limit).offset(window.offset))
    ]
    return window.holding(items, visit.session.scalars(select(func.count()).where(ours)).one())


def _survey(caller: Caller, slug: str, path: str) -> _Survey:
    with caller.reading(slug) as visit:
        visit.require_organizer()
        challenge = visit.challenge
        place = folder_of(visit)
        names = offered.names(visit, path)
        hidden = held_out(visit)
    return _Survey(challenge.id, challenge.takes_code, place, names, contents(place, path), hidden)


@contextmanager
def _locked(caller: Caller, slug: str, survey: _Survey | None) -> Iterator[Visit]:
    """Lock the challenge, and check again what may have changed during the survey."""
    with caller.writing(slug) as visit:
        visit.require_organizer()
        challenge = visit.challenge
        if survey and (challenge.id, challenge.takes_code) != (survey.challenge_id, survey.takes_code):
            raise Conflict("The challenge was changed while the site read its folder. Try again.")
        yield visit


def _labels_warning(labels: Sequence[str]) -> str:
    more = len(labels) - _MOST_NAMED
    named = ", ".join(labels[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
    return (
        f"Your choice includes {counted(len(labels), 'file')} that may hold labels which you have not "
        f"released: {named}. Every admitted participant could keep a copy, and that cannot be taken back."
    )


def _eeg_warning(visit: Visit, eeg: Sequence[str]) -> str:
    splits = store.recordings(visit.session, store.target(visit.session, visit.challenge))
    scored = {name for split, recordings in splits.items() if split != "train" for name in recordings.names}
    warning = (
        "This challenge runs the teams' code on this site, so that its EEG need not leave. Of the files that "
        f"you chose, {len(eeg):,} may hold EEG, such as {quoted(eeg[0])}. Every admitted participant could "
        "keep a copy, with any names and annotations in it, and that cannot be taken back."
    )
    if alike := sum(PurePosixPath(name).stem in scored for name in eeg):
        warning += f" Your choice includes {counted(alike, 'file')} named like a recording that is scored."
    return warning
