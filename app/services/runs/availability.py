"""What the machines offer a challenge's detectors, by their surveys. No blind recording plays a part."""

from collections.abc import Callable, Sequence

from sqlalchemy import select

from app.core.values import TRAIN
from app.models.runs import TRAINING_KEY, MachineSurvey, Run
from app.services.access import Visit
from app.services.references import store
from app.services.runs.schemas import EegCheck, RuntimeDetails
from runner.limits import RunLimits
from runner.slots import cores_of_a_slot
from scoring.problems import counted
from signals.supply import as_recorded, scalp_channels, supply

_NO_MACHINE = "No machine that holds this challenge's EEG is at work."


def runtime_details(visit: Visit) -> RuntimeDetails:
    surveys = [survey for survey in _surveys(visit) if survey.is_alive]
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
    return _why_none(visit, lambda survey: survey.why_unable(for_image=for_image, gpus=gpus))


def why_waiting(visit: Visit, run: Run) -> str | None:
    return _why_none(visit, lambda survey: survey.why_unable_to_run(run))


def _why_none(visit: Visit, why_unable: Callable[[MachineSurvey], str | None]) -> str | None:
    reasons = [why_unable(each) for each in _surveys(visit) if each.is_alive]
    return _NO_MACHINE if not reasons else reasons[0] if all(reasons) else None


def checks(visit: Visit) -> list[EegCheck]:
    visit.require_organizer()
    return [
        EegCheck(
            machine=survey.machine,
            checked_at=survey.made_at,
            is_current=survey.is_alive and survey.revision == visit.challenge.target_revision,
            recordings=survey.recordings,
            usable=survey.recordings - len(set(survey.missing) - {"", TRAINING_KEY}),
            trial=survey.trial,
            problems=survey.problems,
            notices=survey.notices,
            no_commands=survey.no_commands,
            no_images=survey.no_images,
            shortfalls=_shortfalls(survey, RunLimits(**visit.challenge.limits)),
        )
        for survey in _surveys(visit)
    ]


def _shortfalls(survey: MachineSurvey, limits: RunLimits) -> list[str]:
    """Where the machine has less than the challenge promises."""
    found, cores = [], cores_of_a_slot(limits, survey.cores, survey.slots)
    at_once = min(survey.slots, survey.cores // cores)
    if cores < (limits.cores or 0):
        found.append(f"It has {counted(survey.cores, 'core')}, but the limits promise {limits.cores}.")
    if survey.memory_mb < at_once * limits.memory_mb:
        each = f" to each of {at_once} slots" if at_once > 1 else ""
        found.append(
            f"It has {survey.memory_mb:,} MB of memory, but the limits promise {limits.memory_mb:,} MB{each}."
        )
    if survey.gpus < limits.gpus:
        found.append(
            f"It has {counted(survey.gpus, 'GPU')}, but the limits promise {limits.gpus}, so it runs nothing."
        )
    return found


def known_layouts(visit: Visit) -> list[list[str]]:
    return [layout for survey in _surveys(visit) if survey.is_alive for layout in survey.layouts]


def _surveys(visit: Visit) -> Sequence[MachineSurvey]:
    ours = select(MachineSurvey).filter_by(challenge_id=visit.challenge.id)
    return visit.session.scalars(ours.order_by(MachineSurvey.machine)).all()
