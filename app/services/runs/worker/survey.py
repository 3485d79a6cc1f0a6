"""A machine checks its EEG against the reference, and its sandboxes, and tells the database what it found.

So a server needs no EEG to show the check, and a machine is given only steps that it can do.
"""

import hashlib
import math
import time
from collections.abc import Callable
from datetime import timedelta
from importlib import metadata

from sqlalchemy import delete, exists, select
from sqlalchemy.orm import undefer

from app.core import clock
from app.core.values import TRAIN
from app.models.challenges import Challenge
from app.models.runs import MachineSurvey, Run
from app.services.access import lock_challenge
from app.services.references import store
from app.services.runs.challenge_changes import follow_surveys
from app.services.runs.worker.eeg_check import check_eeg
from app.services.runs.worker.eeg_folder import Listed
from app.services.runs.worker.eeg_versions import EegVersions
from app.services.runs.worker.machine import WorkerMachine
from app.services.site import Site
from runner.cores import usable_cores
from runner.gpus import devices_of
from runner.limits import MB
from runner.outcomes import SiteFault
from runner.sandbox_setup import remove_leftovers
from runner.sandboxes.cgroups import machine_memory
from runner.sandboxes.interface import Sandbox
from runner.sandboxes.runtime import runtime_of
from signals.changes import folder_stamp

# An organizer who has just mended a file is waiting. A large folder is looked at less often.
_LEAST_PAUSE, _LONGEST_PAUSE, _PAUSE_TO_WORK = 5, 30, 50
# A file may be unusable for a reason that passes without changing it, such as a lost network share.
_SECOND_OPINION = timedelta(minutes=10)
# An engine is slow to ask, so one that worked is not asked again for a while.
_SANDBOX_SECONDS, _LEFTOVERS_SECONDS = 30, 120
_FORGOTTEN = timedelta(days=1)
_worked_at: dict[object, float] = {}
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
            if needed or challenge.takes_code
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
        if (challenge := session.get(Challenge, challenge_id)) is None:
            return
        listed, training = Listed.of(session, challenge), store.in_use(session, challenge, TRAIN)
        identity = {"challenge_id": challenge_id, "machine": machine.name}
        before = session.get(MachineSurvey, identity, options=[undefer(MachineSurvey.packages)])
    survey = before or MachineSurvey(**identity)
    survey.revision = challenge.target_revision
    _check_machine(survey, machine)
    began, found = time.monotonic(), None
    # The files are opened only when something that the check depends on has changed.
    depends_on = (
        folder_stamp(machine.signals / listed.slug) if machine.holds(listed.slug) else clock.now(),
        (survey.revision, listed.sets, training and training.packed, challenge.shares_training_data),
        metadata.version("szboard"),
    )
    stamp = hashlib.sha256(repr(depends_on).encode()).hexdigest()
    if stamp != survey.checked_stamp or _wants_a_second_opinion(survey):
        found = check_eeg(survey, machine, listed)
        survey.checked_stamp, survey.checked_at = stamp, clock.now()
    survey.made_at = clock.now()
    pause = min(max(_LEAST_PAUSE, _PAUSE_TO_WORK * (time.monotonic() - began)), _LONGEST_PAUSE)
    survey.due_at = survey.made_at + timedelta(seconds=pause)
    versions = EegVersions(site, challenge_id, machine.name)
    with site.database.writing() as session:
        # Two workers of one machine share the row.
        locked = lock_challenge(session, Challenge.id == challenge_id, outdates_caches=False)
        if locked is None:
            return
        session.merge(survey)
        old = (MachineSurvey.challenge_id == challenge_id) & (
            MachineSurvey.due_at < survey.made_at - _FORGOTTEN
        )
        session.execute(delete(MachineSurvey).where(old))
        if found is not None:
            versions.note(session, found)
        follow_surveys(session, locked)
    versions.read_some()


def _wants_a_second_opinion(survey: MachineSurvey) -> bool:
    is_old = survey.checked_at is None or clock.now() > survey.checked_at + _SECOND_OPINION
    return is_old and bool(survey.problems or survey.warnings)


def _check_machine(survey: MachineSurvey, machine: WorkerMachine) -> None:
    setup = machine.setup
    commands, images = (setup.sandbox(for_image=for_image) for for_image in (False, True))
    survey.no_commands = _why_away(commands, commands.check, was_away=bool(survey.no_commands))
    survey.no_images = _why_away(images, images.check, was_away=bool(survey.no_images))
    working = {"command": (commands, survey.no_commands), "image": (images, survey.no_images)}
    survey.no_gpus = {
        kind: reason
        for kind, (sandbox, is_away) in working.items()
        if setup.gpus and not is_away and (reason := _why_no_gpus(sandbox, setup.gpus))
    }
    survey.gpus = len(setup.gpus)
    runtime = None if survey.no_commands else runtime_of(setup.python)
    survey.python, survey.packages = (runtime.version, list(runtime.packages)) if runtime else (None, [])
    survey.registries, survey.installs = list(setup.registries), bool(setup.wheels)
    survey.cores, survey.slots, survey.memory_mb = len(usable_cores()), machine.slots, machine_memory() // MB


def _why_no_gpus(sandbox: Sandbox, gpus: tuple[str, ...]) -> str | None:
    def check() -> None:
        devices_of(gpus)
        sandbox.check_gpus(gpus)

    return _why_away((sandbox, gpus), check, was_away=False)


def _why_away(what: object, check: Callable[[], None], *, was_away: bool) -> str | None:
    if was_away or time.monotonic() - _worked_at.get(what, -math.inf) > _SANDBOX_SECONDS:
        try:
            check()
        except (SiteFault, OSError) as fault:
            return str(fault)
        _worked_at[what] = time.monotonic()
    return None
