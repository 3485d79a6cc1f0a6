"""News that the site posts by itself, in the transaction of the change that it tells of. It is not mailed.

Anyone may read it. Until the ranking is published, neither a post nor its absence may depend on blind labels.
"""

import re
from collections.abc import Sequence

from sqlalchemy import exists, select

from app.core.values import SPLITS, TRAIN, Split
from app.models.editions import Edition
from app.models.news import Post
from app.models.references import ReferenceVersion, Revision
from app.models.teams import Team
from app.services.access import Visit, visibility
from app.services.news import changed_settings
from app.services.news.changed_settings import Changes, Topic
from app.services.references import store
from app.services.references.schemas import Push
from scoring.core.problems import counted

# Within a line, only these mean something to Markdown. An underscore inside a word does not.
_MARKUP = re.compile(r"[\\`*~[<]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])")


def of_settings(visit: Visit, changes: Changes, reason: str) -> None:
    """Post about changed settings, unless there is no reference yet or the change includes `draft`."""
    if "draft" in changes or not _has_had_a_reference(visit):
        return
    # Organizers are promised that teams read their reason only if the scoring changes.
    note = reason if changed_settings.changes_scoring(changes) else ""
    _post(visit, list(changed_settings.topics(visit.challenge, changes)), note)


def of_references(
    visit: Visit, before: Revision, pushes: Sequence[Push], note: str, *, is_restore: bool
) -> None:
    """`pushes` are the splits that a push or a restore has changed since that revision.

    A split's first reference is part of setting up, unless teams are there that it takes by surprise.
    """
    if any(push.version == 1 for push in pushes) and not (before.versions and _has_teams(visit)):
        return
    task = before.task
    old, new = _listed(visit, before), _listed(visit, store.target(visit.session, visit.challenge))
    told = [push for push in pushes if _is_seen(visit, push.split)]
    if task.fills_both and old != new:
        # Adding or removing clips reads alike for both splits, so that no one learns which they are in.
        told = [push for push in told if push.split not in before.versions or _relabels(push)]
    topics = []
    if told:
        what = "key" if task.fills_both else " and ".join(_named(push.split) for push in told)
        if any(push.split in before.versions for push in told):
            how = "is back to an earlier version" if is_restore else "was revised"
        else:
            how = "was added" if told[0].version == 1 else "is back in use"
        topics.append(Topic(f"The {what} {how}", _rescored(visit)))
    if back := new.intersection(before.removed):
        text = (
            f"The list again has {counted(len(back), task.item)} that it had before. "
            "If your file already covered them, you need not upload it again. "
            "The starter kit has the current list."
        )
        topics.append(Topic(f"Earlier {task.item}s are back", text))
    if added := new - old - back:
        text = (
            f"The list has gained {counted(len(added), task.item)}, which earlier files do not cover. "
            "The starter kit has the new list."
        )
        topics.append(Topic(f"New {task.item}s were added", text))
    if removed := old - new:
        text = f"The list has lost {counted(len(removed), task.item)}, which a new file must leave out."
        topics.append(Topic(f"Some {task.item}s were removed", text))
    _post(visit, topics, note if told else "")


def of_removal(visit: Visit, split: Split, reason: str) -> None:
    if _is_seen(visit, split):
        _post(visit, [Topic(f"The {_named(split)} was removed", "No entry is scored on it for now.")], reason)


def of_publishing(visit: Visit, edition: Edition) -> None:
    challenge = visit.challenge
    earlier = exists().where(
        Edition.challenge_id == challenge.id,
        Edition.number < edition.number,
        Edition.published_at.is_not(None),
    )
    if visit.session.scalar(select(earlier)):
        text = f"Edition {edition.number} is now the final ranking. Earlier editions stay readable."
        topics = [Topic("The final ranking was corrected", text)]
    else:
        topics = [Topic("The final ranking is published", "It is under Leaderboard, with the blind scores.")]
        if challenge.is_open_as_benchmark:
            topics.append(changed_settings.benchmark(challenge, None))
    _post(visit, topics, edition.reason)


def _post(visit: Visit, topics: Sequence[Topic], note: str) -> None:
    """One change gives one post, however much it changes. The note is plain text."""
    if not topics:
        return
    title = topics[0].title
    if len(topics) == 2:
        title += f", and {topics[1].title[0].lower()}{topics[1].title[1:]}"
    elif len(topics) > 2:
        title += ", with other changes"
    paragraphs = [topic.text for topic in topics]
    if note:
        paragraphs.append("The organizers' note: " + _MARKUP.sub(r"\\\g<0>", note))
    visit.session.add(Post(challenge_id=visit.challenge.id, title=title, text="\n\n".join(paragraphs)))


def _has_had_a_reference(visit: Visit) -> bool:
    its = exists().where(ReferenceVersion.challenge_id == visit.challenge.id, ReferenceVersion.split != TRAIN)
    return bool(visit.session.scalar(select(its)))


def _has_teams(visit: Visit) -> bool:
    its = exists().where(Team.challenge_id == visit.challenge.id, ~Team.is_baseline)
    return bool(visit.session.scalar(select(its)))


def _is_seen(visit: Visit, split: Split) -> bool:
    return visibility(visit.challenge, split, is_organizer=False).scores


def _listed(visit: Visit, revision: Revision) -> set[str]:
    return {name for each in store.listings(visit.session, revision).values() for name in each.matched_names}


def _relabels(push: Push) -> bool:
    return bool(push.model_dump()["changes"]["examples"].get("relabelled"))


def _named(split: Split) -> str:
    return f"{split} reference" if split in SPLITS else f"data set {split}"


def _rescored(visit: Visit) -> str:
    frozen = " The frozen ranking stays as it is." if visit.challenge.frozen else ""
    return f"Entries are scored against the new version.{frozen}"
