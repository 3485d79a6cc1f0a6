"""A machine checks its EEG against the reference, and its sandboxes, and tells the database what it found.

So a server needs no EEG to show the check, and a machine is given only steps that it can do.
"""

import math
import time
from datetime import timedelta

from sqlalchemy import delete, exists, select, update
from sqlalchemy.orm import Session

from app.core import clock
from app.models.challenges import Challenge
from app.models.runs import TRAINING_KEY, MachineSurvey, Run
from app.services.runs.challenge_eeg import ChallengeEeg, Listed
from app.services.runs.worker_machine import WorkerMachine
from app.services.site import Site
from runner.gpus import devices_of
from runner.limits import MB
from runner.outcomes import SiteFault
from runner.sandbox_setup import remove_leftovers
from runner.sandboxes.cgroups import machine_memory
from runner.sandboxes.interface import Sandbox
from runner.sandboxes.runtime import runtime_of
from runner.slots import usable_cores
from scoring.annotations import Recordings
from scoring.problems import LISTED_PROBLEMS, Refused
from signals.files import SignalFile
from signals.reading import usable_labels
from signals.supply import Layouts, shortfall, supply

# An organizer who has just mended a file is waiting. A large folder takes at most a fiftieth of a core.
_LEAST_PAUSE, _PAUSE_TO_WORK = 5, 50
# An engine is slow to ask, so one that worked is not asked again for a while.
_SANDBOX_SECONDS, _LEFTOVERS_SECONDS = 30, 120
_FORGOTTEN = timedelta(days=1)
_worked_at: dict[Sandbox, float] = {}
_tidied_at: dict[tuple[str, ...], float] = {}


def survey_due(site: Site, machine: WorkerMachine) -> None:
    if time.monotonic() - _tidied_at.get(machine.setup.engine, -math.inf) > _LEFTOVERS_SECONDS:
        remove_leftovers([machine.setup.sandbox(for_image=for_image) for for_image in (False, True)])
        _tidied_at[machine.setup.engine] = time.monotonic()
    with site.database.reading() as session:
        mine = select(MachineSurvey.challenge_id, MachineSurvey.revision, MachineSurvey.due_at).filter_by(
            machine=machine.name
        )
        known = {number: (revision, due_at) for number, revision, due_at in session.execute(mine)}
        has_runs = exists().where(Run.challenge_id == Challenge.id)
        held = {
            challenge.id: challenge.target_revision
            for challenge, needed in session.execute(select(Challenge, has_runs))
            if (needed or challenge.takes_code) and machine.holds(challenge.slug)
        }
    if gone := known.keys() - held.keys():
        with site.database.writing() as session:
            session.execute(
                delete(MachineSurvey).where(
                    MachineSurvey.machine == machine.name, MachineSurvey.challenge_id.in_(gone)
                )
            )
    for number, revision in held.items():
        if number not in known or known[number][0] != revision or known[number][1] <= clock.now():
            _renew(site, machine, number)


def _renew(site: Site, machine: WorkerMachine, challenge_id: int) -> None:
    with site.database.reading() as session:
        challenge = session.get_one(Challenge, challenge_id)
        survey = MachineSurvey(
            challenge_id=challenge_id, machine=machine.name, revision=challenge.target_revision
        )
        listed = Listed.of(session, challenge)
        before = session.get(MachineSurvey, (challenge_id, machine.name))
    _check_machine(survey, machine, before)
    began = time.monotonic()
    _check_eeg(survey, machine, listed)
    try:
        devices_of(machine.setup.gpus)
        survey.gpus = len(machine.setup.gpus)
    except SiteFault as fault:
        survey.gpus, survey.problems = 0, [str(fault), *survey.problems]
    survey.made_at = clock.now()
    pause = max(_LEAST_PAUSE, _PAUSE_TO_WORK * (time.monotonic() - began))
    survey.due_at = survey.made_at + timedelta(seconds=pause)
    with site.database.writing() as session:
        # Two workers of one machine share the row.
        session.execute(select(Challenge.id).filter_by(id=challenge_id).with_for_update(key_share=True))
        session.merge(survey)
        old = (MachineSurvey.challenge_id == challenge_id) & (
            MachineSurvey.due_at < survey.made_at - _FORGOTTEN
        )
        session.execute(delete(MachineSurvey).where(old))


def note_away(session: Session, machine: WorkerMachine, run: Run, reason: str) -> None:
    """Until the next survey finds the sandbox back, this machine takes no run that needs it."""
    away = {"no_images" if run.image else "no_commands": reason}
    session.execute(update(MachineSurvey).filter_by(machine=machine.name).values(away))


def _check_machine(survey: MachineSurvey, machine: WorkerMachine, before: MachineSurvey | None) -> None:
    setup = machine.setup
    survey.no_commands, survey.no_images = (
        _why_away(setup.sandbox(for_image=for_image), was_away=bool(reason))
        for for_image, reason in ((False, before and before.no_commands), (True, before and before.no_images))
    )
    runtime = None if survey.no_commands else runtime_of(setup.python)
    survey.python, survey.packages = (runtime.version, list(runtime.packages)) if runtime else (None, [])
    survey.registries, survey.installs = list(setup.registries), bool(setup.wheels)
    survey.cores, survey.slots, survey.memory_mb = len(usable_cores()), machine.slots, machine_memory() // MB


def _why_away(sandbox: Sandbox, *, was_away: bool) -> str | None:
    if was_away or time.monotonic() - _worked_at.get(sandbox, -math.inf) > _SANDBOX_SECONDS:
        try:
            sandbox.check()
        except (SiteFault, OSError) as fault:
            return str(fault)
        _worked_at[sandbox] = time.monotonic()
    return None


def _check_eeg(survey: MachineSurvey, machine: WorkerMachine, listed: Listed) -> None:
    eeg, problems, trial = machine.eeg(listed), list[str](), None
    files = {split: _usable(eeg, recordings, problems) for split, recordings in listed.splits.items()}
    survey.recordings = sum(len(recordings.names) for recordings in listed.splits.values())
    survey.missing = [
        key for split, each in listed.splits.items() for key in each.index.keys() - files[split]
    ]
    of_training: list[str] = []
    training = _usable(eeg, listed.training.recordings, of_training) if listed.training else {}
    problems += (f"For training: {problem}" for problem in of_training)
    if not listed.training or len(training) < len(listed.training.recordings.names):
        survey.missing.append(TRAINING_KEY)
    try:
        trial = eeg.trial(listed.held_out)
    except Refused as error:
        problems.insert(0, f"No run can begin until the trial recording is mended or removed. {error}")
        survey.missing.append("")
    survey.trial = trial[0] if trial else None
    shown = [*files.get("public", {}).values(), *(trial[1:] if trial else ())]
    survey.layouts = [list(labels) for labels in dict.fromkeys(map(usable_labels, shown))]
    problems += _shortfalls(survey.layouts, [*files.get("blind", {}).values(), *training.values()])
    notices = [
        notice for each in (*files.values(), training) for file in each.values() for notice in file.notices
    ]
    survey.problems, survey.notices = (
        _for_the_console(problems, machine),
        _for_the_console(notices + eeg.notices, machine),
    )


def _for_the_console(texts: list[str], machine: WorkerMachine) -> list[str]:
    more = len(texts) - LISTED_PROBLEMS
    first = texts[:LISTED_PROBLEMS] + [f"… and {more:,} more"] * (more > 0)
    # The machine's name holds the folder already. A file's name need not be text.
    return [text.replace(f"{machine.signals}/", "").encode(errors="replace").decode() for text in first]


def _usable(eeg: ChallengeEeg, recordings: Recordings, problems: list[str]) -> dict[str, SignalFile]:
    """By key. What is wrong with the others is added to `problems`."""
    files = {}
    try:
        eeg.folder(recordings.names[0].rpartition("/")[0])
    except Refused as error:
        problems.append(str(error))
        return {}
    for name, ticks in zip(recordings.names, recordings.duration.tolist(), strict=True):
        try:
            files[name.casefold()] = eeg.open(name, ticks)
        except Refused as error:
            problems.append(str(error))
    return files


def _shortfalls(layouts: Layouts, held_out: list[SignalFile]) -> list[str]:
    if layouts and not any(supply(layouts)):
        return ["The public recordings and the trial have no EEG channel in common."]
    labels_of = {file.path: usable_labels(file) for file in held_out}
    absent = {labels: shortfall(layouts, labels) for labels in set(labels_of.values())}
    return [
        f"{path}: It cannot supply {', '.join(absent[labels])}, as the public recordings can. "
        "A run that asks for them will stop here."
        for path, labels in labels_of.items()
        if absent[labels]
    ]
