"""What the machines offer a challenge's detectors, by their surveys. No blind recording plays a part."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import select

from app.core.values import TRAIN
from app.models.runs import COPY_DIFFERS, TRAINING_KEY, EegFile, MachineSurvey, Run, RunStep
from app.services.access import Visit
from app.services.references import store
from app.services.runs.recordings_to_run import listing
from app.services.runs.schemas import EegCheck, RuntimeDetails
from runner.limits import RunLimits
from runner.slots import cores_of_a_slot
from scoring.core.problems import counted, listed
from signals.supply import as_recorded, scalp_channels, supply

_NO_MACHINE = "No machine that holds this challenge's EEG is running."
_RUN_AGAIN = "Run the detector again to give it the present limits."
_PRELIMINARY = {"trial": "the trial", "train": "training"}
_MOST_NAMED = 1000
_LOWER_IT = "Lower that limit in the settings"


def runtime_details(visit: Visit) -> RuntimeDetails:
    surveys = _alive(visit)
    able = next((survey for survey in surveys if not survey.no_commands), None)
    electrodes, pairs, signals = supply(layouts := known_layouts(visit))
    return RuntimeDetails(
        python=able.python if able else None,
        packages=able.packages if able else [],
        electrodes=electrodes,
        pairs=pairs,
        signals=signals,
        usual_channels=(scalp_channels(layouts) or as_recorded(layouts)) if layouts else [],
        registries=sorted({name for survey in surveys for name in survey.registries}),
        trains=has_training_data(visit),
        installs_requirements=any(survey.installs for survey in surveys),
        has_trial=any(survey.trial for survey in surveys),
        unavailable=why_unavailable(visit, for_image=False),
        images_unavailable=why_unavailable(visit, for_image=True),
    )


def has_training_data(visit: Visit) -> bool:
    return store.in_use(visit.session, visit.challenge, TRAIN) is not None


def why_unavailable(visit: Visit, *, for_image: bool) -> str | None:
    gpus = visit.challenge.limits.get("gpus", 0)
    return _why_none([survey.why_unable(for_image=for_image, gpus=gpus) for survey in _alive(visit)])


def why_waiting(visit: Visit, run: Run) -> str | None:
    return _why_none([survey.why_unable_to_run(run) for survey in _alive(visit)])


def what_they_wait_for(visit: Visit, runs: Sequence[Run]) -> dict[int, str]:
    """Why each run waits, by submission. This names held-out recordings, so it is for organizers."""
    visit.require_organizer()
    alive, reasons = _alive(visit), {}
    lacked = [set(survey.missing_of(visit.challenge.sets_with_eeg)) for survey in alive]
    waiting = select(RunStep.submission_id, RunStep.kind, RunStep.recording).where(
        RunStep.submission_id.in_([run.submission_id for run in runs]),
        RunStep.key.in_(sorted(set.intersection(*lacked))[:_MOST_NAMED] if lacked else ()),
        RunStep.state == "queued",
        RunStep.kind != "join",
    )
    names = defaultdict(list)
    for number, kind, recording in visit.session.execute(waiting.order_by(RunStep.id)):
        names[number].append(recording or _PRELIMINARY[kind])
    for run in runs:
        if reason := _why_none([survey.why_unable_to_run(run) for survey in alive]):
            is_outdated = run.limits_in_force.get("gpus", 0) > visit.challenge.limits.get("gpus", 0)
            reasons[run.submission_id] = f"{reason} {_RUN_AGAIN}" if is_outdated else reason
        elif run.submission_id in names:
            reasons[run.submission_id] = f"No machine has usable EEG for {listed(names[run.submission_id])}."
    return reasons


def _why_none(of_each_machine: list[str | None]) -> str | None:
    return _NO_MACHINE if not of_each_machine else of_each_machine[0] if all(of_each_machine) else None


def checks(visit: Visit) -> list[EegCheck]:
    """Each machine's check. Those without the challenge's folder are listed only if none at work has it."""
    visit.require_organizer()
    holders = _surveys(visit)
    others = [] if any(survey.is_alive for survey in holders) else _surveys(visit, has_folder=False)
    return [_check(visit, survey) for survey in (*holders, *others)]


def _check(visit: Visit, survey: MachineSurvey) -> EegCheck:
    limits = RunLimits(**visit.challenge.limits)
    is_current = survey.is_alive and survey.revision == visit.challenge.target_revision
    problems, shortfalls = [*survey.problems, *_other_versions(visit, survey)], _shortfalls(survey, limits)
    obstacles = [*problems, *shortfalls]
    if not survey.recordings:
        obstacles.append("The challenge has no reference yet, so no recording is listed.")
    if survey.no_commands:
        obstacles.append(f"This machine cannot run detectors. {survey.no_commands}")
    # Where no registry is named, teams are not offered images.
    if survey.no_images and survey.registries:
        obstacles.append(
            f"This machine runs no images, though SZBOARD_REGISTRIES offers them. {survey.no_images}"
        )
    return EegCheck(
        machine=survey.machine,
        checked_at=survey.made_at,
        is_current=is_current,
        recordings=survey.recordings,
        usable=survey.recordings - len(set(survey.missing) - {"", TRAINING_KEY}),
        trial=survey.trial,
        problems=[*problems, *survey.warnings],
        notices=survey.notices,
        no_commands=survey.no_commands,
        no_images=survey.no_images,
        shortfalls=shortfalls,
        obstacles=obstacles,
        is_ready=is_current and not obstacles,
    )


def _other_versions(visit: Visit, survey: MachineSurvey) -> list[str]:
    mine = select(EegFile.key).filter_by(challenge_id=survey.challenge_id, machine=survey.machine)
    differing = set(visit.session.scalars(mine.where(COPY_DIFFERS)))
    if not differing:
        return []
    wanted = listing(visit.session, store.target(visit.session, visit.challenge))
    names = [wanted[key].name for key in sorted(differing & wanted.keys() - set(survey.missing))]
    problem = (
        f"This machine's files of {listed(names)} differ from the files that another machine read later, so "
        "this machine does not run those recordings. Copy the right files to it."
    )
    return [problem] if names else []


def _shortfalls(survey: MachineSurvey, limits: RunLimits) -> list[str]:
    """Where the machine has less than the challenge promises."""
    found, cores = [], cores_of_a_slot(limits, survey.cores, survey.slots)
    at_once = min(survey.slots, survey.cores // cores)
    if cores < (limits.cores or 0):
        has = counted(survey.cores, "core")
        found.append(f"This machine has {has}, but the limits promise {limits.cores}. {_LOWER_IT}.")
    if survey.memory_mb < at_once * limits.memory_mb:
        each, remedy = (
            (f" to each of {at_once} slots", ", or lower SZBOARD_RUN_SLOTS") if at_once > 1 else ("", "")
        )
        found.append(
            f"This machine has {survey.memory_mb:,} MB of memory, but the limits promise "
            f"{limits.memory_mb:,} MB{each}. {_LOWER_IT}{remedy}."
        )
    if survey.gpus < limits.gpus:
        found.append(
            f"This machine has {counted(survey.gpus, 'GPU')}, but the limits promise {limits.gpus}, so it "
            f"runs nothing. {_LOWER_IT}, or name its GPUs in SZBOARD_GPUS."
        )
    elif limits.gpus:
        offered = ["command", "image"] if survey.registries else ["command"]
        found += dict.fromkeys(survey.no_gpus[kind] for kind in offered if kind in survey.no_gpus)
    return found


def known_layouts(visit: Visit) -> list[list[str]]:
    return [layout for survey in _alive(visit) for layout in survey.layouts]


def _alive(visit: Visit) -> list[MachineSurvey]:
    return [survey for survey in _surveys(visit) if survey.is_alive]


def _surveys(visit: Visit, *, has_folder: bool = True) -> Sequence[MachineSurvey]:
    ours = select(MachineSurvey).filter_by(challenge_id=visit.challenge.id, has_folder=has_folder)
    return visit.session.scalars(ours.order_by(MachineSurvey.machine)).all()
