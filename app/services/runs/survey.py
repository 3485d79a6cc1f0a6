"""A machine checks its EEG against the reference, and its sandboxes, and tells the database what it found.

So a server needs no EEG to show the check, and a machine is given only steps that it can do.
"""

import time
from datetime import timedelta
from functools import lru_cache

from sqlalchemy import delete, exists, select

from app.core import clock
from app.models.challenges import Challenge
from app.models.runs import Run, Survey
from app.services.references import store
from app.services.runs import offer
from app.services.runs.host import Host
from app.services.site import Site
from runner.machine import Machine
from runner.outcomes import SiteFault
from runner.sandboxes.containers import installed_engine
from runner.sandboxes.runtime import runtime_of
from scoring.annotations import Recordings
from scoring.problems import LISTED_PROBLEMS, Refused
from scoring.timeline import SECOND
from signals.edf import EdfFile, refusal
from signals.montage import AVERAGE
from signals.reading import usable_labels

# An organizer who has just mended a file is waiting. A large folder takes at most a fiftieth of a core.
_LEAST_PAUSE, _PAUSE_TO_WORK = 5, 50
_SANDBOX_SECONDS = 120
_FORGOTTEN = timedelta(days=1)


def survey_due(site: Site, host: Host) -> None:
    with site.database.reading() as session:
        mine = select(Survey.challenge_id, Survey.revision, Survey.due_at).filter_by(machine=host.name)
        known = {number: (revision, due_at) for number, revision, due_at in session.execute(mine)}
        has_runs = exists().where(Run.challenge_id == Challenge.id)
        held = {
            challenge.id: (challenge.slug, challenge.target_revision)
            for challenge, needed in session.execute(select(Challenge, has_runs))
            if (needed or challenge.takes_code) and host.holds(challenge.slug)
        }
    if gone := known.keys() - held.keys():
        with site.database.writing() as session:
            session.execute(delete(Survey).where(Survey.machine == host.name, Survey.challenge_id.in_(gone)))
    for number, (slug, revision) in held.items():
        if number not in known or known[number][0] != revision or known[number][1] <= clock.now():
            _renew(site, host, number, slug)


def _renew(site: Site, host: Host, challenge_id: int, slug: str) -> None:
    with site.database.reading() as session:
        revision = store.target(session, session.get_one(Challenge, challenge_id))
        survey = Survey(challenge_id=challenge_id, machine=host.name, revision=revision.number)
        splits = store.recordings(session, revision)
    _try_sandboxes(survey, host.machine)
    began = time.monotonic()
    _check_eeg(survey, host, slug, splits)
    survey.made_at = clock.now()
    pause = max(_LEAST_PAUSE, _PAUSE_TO_WORK * (time.monotonic() - began))
    survey.due_at = survey.made_at + timedelta(seconds=pause)
    with site.database.writing() as session:
        # Two workers of one machine share the row.
        session.execute(select(Challenge.id).filter_by(id=challenge_id).with_for_update(key_share=True))
        session.merge(survey)
        old = (Survey.challenge_id == challenge_id) & (Survey.due_at < survey.made_at - _FORGOTTEN)
        session.execute(delete(Survey).where(old))


def _try_sandboxes(survey: Survey, machine: Machine) -> None:
    survey.no_commands = _why_no_commands(machine, time.monotonic() // _SANDBOX_SECONDS)
    runtime = None if survey.no_commands else runtime_of(machine.python)
    survey.python, survey.packages = (runtime.version, list(runtime.packages)) if runtime else (None, [])
    survey.registries, survey.no_images = list(machine.registries), None
    # An engine is slow to ask, and most sites get no image. It is tried when one comes.
    try:
        _ = machine.engine or installed_engine()
    except SiteFault as fault:
        survey.no_images = str(fault)


@lru_cache(maxsize=1)
def _why_no_commands(machine: Machine, period: float) -> str | None:
    try:
        machine.sandbox(for_image=False).check()
    except (SiteFault, OSError) as fault:
        return str(fault)
    return None


def _check_eeg(survey: Survey, host: Host, slug: str, splits: dict[str, Recordings]) -> None:
    files: dict[str, dict[str, EdfFile]] = {"public": {}, "blind": {}}
    problems, trial, trial_is_unusable = [], None, False
    try:
        folder = host.recordings(slug)
        for split, recordings in splits.items():
            for name, ticks in zip(recordings.names, recordings.duration.tolist(), strict=True):
                try:
                    files[split][name.casefold()] = folder.open(name, ticks / SECOND)
                except Refused as error:
                    problems.append(str(error))
    except Refused as error:
        problems.append(str(error))
    try:
        trial = open_trial(host, slug, splits)
    except Refused as error:
        problems.insert(0, f"No run can begin until the trial recording is mended or removed. {error}")
        trial_is_unusable = True
    keys = [key for recordings in splits.values() for key in recordings.index]
    survey.recordings = len(keys)
    survey.missing = [key for key in keys if key not in files["public"] and key not in files["blind"]]
    survey.missing += [""] * trial_is_unusable
    survey.trial = trial[0] if trial else None
    shown = [*files["public"].values(), *(trial[1:] if trial else ())]
    survey.layouts = [list(labels) for labels in dict.fromkeys(map(usable_labels, shown))]
    problems += _shortfalls(survey.layouts, list(files["blind"].values()))
    more = len(problems) - LISTED_PROBLEMS
    listed = problems[:LISTED_PROBLEMS] + [f"… and {more:,} more"] * (more > 0)
    # The machine's name holds the folder already. A file's name need not be text.
    listed = [problem.replace(f"{host.signals}/", "") for problem in listed]
    survey.problems = [problem.encode(errors="replace").decode() for problem in listed]


def open_trial(host: Host, slug: str, splits: dict[str, Recordings]) -> tuple[str, EdfFile] | None:
    """The first by name. Refuses a blind recording, since a detector may print all that it is given."""
    if not (folder := host.trial(slug)):
        return None
    name = folder.names[0]
    file = folder.open(name)
    if (
        "blind" in splits
        and {name.casefold(), file.path.resolve().stem.casefold()} & splits["blind"].index.keys()
    ):
        raise refusal(file.path, "This recording is in the blind split, and a trial is open to every team.")
    return name, file


def _shortfalls(layouts: offer.Layouts, blind: list[EdfFile]) -> list[str]:
    electrodes, pairs = offer.supply(layouts)
    if layouts and not (electrodes or pairs):
        return ["The public recordings and the trial have no EEG channel in common."]
    offered = [f"{name}-{AVERAGE}" for name in electrodes]
    labels_of = {file.path: usable_labels(file) for file in blind}
    absent = {
        labels: offer.lacking([labels], pairs) or offer.lacking([labels], offered)
        for labels in set(labels_of.values())
    }
    return [
        f"{path}: It cannot supply {', '.join(absent[labels])}, as the public recordings can. "
        "A run that asks for them will stop here."
        for path, labels in labels_of.items()
        if absent[labels]
    ]
