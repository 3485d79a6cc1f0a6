"""Organizers say which files are offered, and see who fetched them."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import PurePosixPath

from sqlalchemy import func, select

from app.core.errors import Invalid, NotFound
from app.core.values import Paged, Window
from app.models.accounts import User
from app.models.audit import Action
from app.models.downloads import Download, Fetch
from app.models.teams import Membership, Team
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.downloads.folder import contents, folder_of, may_be_eeg
from app.services.downloads.schemas import Choice, Fetched, Folder, FolderEntry, Offering
from app.services.references import store
from scoring.core.problems import counted, quoted

_MOST_NAMED = 10


def folder(visit: Visit, window: Window) -> Folder:
    """What lies at its top. An offered file that has gone is still listed, since it may come back."""
    visit.require_organizer()
    found = contents(folder_of(visit))
    offered = {name for name, download in _downloads(visit).items() if download.offered}
    within = defaultdict(list)
    for name in sorted(found.sizes.keys() | offered):
        within["".join(name.partition("/")[:2])].append(name)
    entries = [
        FolderEntry(
            name=top,
            files=sum(name in found.sizes for name in names),
            size=sum(found.sizes.get(name, 0) for name in names),
            offered=sum(name in offered for name in names),
        )
        for top, names in within.items()
    ]
    return Folder(
        **dict(window.of(entries)), path=str(folder_of(visit)), passed_over=found.passed_over[:_MOST_NAMED]
    )


def offer(visit: Visit, form: Offering) -> None:
    """Of a folder, the files that are in it now: none that is put there later goes out unseen."""
    visit.require_organizer()
    sizes, known = contents(folder_of(visit)).sizes, _downloads(visit)
    chosen = _chosen(sizes, form)
    if form.path and not chosen:
        raise NotFound(f"The challenge's folder has no file at {quoted(form.path)}. Links are not followed.")
    new = {name: sizes[name] for name in chosen if name not in known or not known[name].offered}
    warning = _eeg_warning(visit, new)
    if warning and not form.gives_out_eeg:
        raise Invalid.field("gives_out_eeg", warning)
    for name in new:
        download = known.get(name) or Download(challenge_id=visit.challenge.id, name=name)
        download.offered = True
        visit.session.add(download)
    if new:
        details = {"path": form.path or "everything", "files": len(new), "warned_of_eeg": bool(warning)}
        audit.record(visit, Action.FILES_OFFERED, "", **details)


def withdraw(visit: Visit, form: Choice) -> None:
    visit.require_organizer()
    offered = {name: download for name, download in _downloads(visit).items() if download.offered}
    if chosen := _chosen(offered, form):
        for name in chosen:
            offered[name].offered = False
        audit.record(visit, Action.FILES_WITHDRAWN, path=form.path or "everything", files=len(chosen))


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


def _downloads(visit: Visit) -> dict[str, Download]:
    ours = select(Download).filter_by(challenge_id=visit.challenge.id)
    return {download.name: download for download in visit.session.scalars(ours)}


def _chosen(names: Collection[str], choice: Choice) -> list[str]:
    """The choice is only compared with names that were found. It is never made into a path."""
    inside = f"{choice.path.removesuffix('/')}/"
    return [name for name in names if choice.path in ("", name) or name.startswith(inside)]


def _eeg_warning(visit: Visit, sizes: Mapping[str, int]) -> str | None:
    if not visit.challenge.takes_code:
        return None
    eeg = [name for name, size in sizes.items() if may_be_eeg(folder_of(visit) / name, size)]
    if not eeg:
        return None
    splits = store.recordings(visit.session, store.target(visit.session, visit.challenge))
    scored = {name for split, recordings in splits.items() if split != "train" for name in recordings.names}
    held_out = sum(PurePosixPath(name).stem in scored for name in eeg)
    return (
        f"This challenge runs teams' code here, so that its EEG need not leave. {counted(len(eeg), 'file')} "
        f"of these may hold EEG, such as {quoted(eeg[0])}. Every admitted participant could keep a copy, "
        "with any names and annotations in it, and that cannot be taken back."
        + f" Named like a recording that is scored: {held_out:,}."
        * bool(held_out)
    )
