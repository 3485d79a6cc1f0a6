"""What the machines offer a challenge's detectors, by their surveys. No blind recording plays a part."""

from collections.abc import Sequence

from sqlalchemy import select

from app.models.runs import Survey
from app.services.access import Visit
from app.services.runs.schemas import EegCheck, Offer
from signals.electrodes import derivation, electrode
from signals.montage import AVERAGE, TCP, recipes

Layouts = Sequence[Sequence[str]]
_NO_MACHINE = "No machine that holds this challenge's EEG is at work."


def offer(visit: Visit) -> Offer:
    surveys = [survey for survey in _surveys(visit) if survey.is_alive]
    able = next((survey for survey in surveys if not survey.no_commands), None)
    electrodes, pairs = supply(known_layouts(visit))
    return Offer(
        python=able.python if able else None,
        packages=able.packages if able else [],
        electrodes=electrodes,
        pairs=pairs,
        registries=sorted({name for survey in surveys for name in survey.registries}),
        has_trial=any(survey.trial for survey in surveys),
        unavailable=why_unavailable(visit, for_image=False),
        images_unavailable=why_unavailable(visit, for_image=True),
    )


def why_unavailable(visit: Visit, *, for_image: bool) -> str | None:
    reasons = [each.why_unable(for_image=for_image) for each in _surveys(visit) if each.is_alive]
    return _NO_MACHINE if not reasons else reasons[0] if all(reasons) else None


def checks(visit: Visit) -> list[EegCheck]:
    visit.require_organizer()
    return [
        EegCheck(
            machine=survey.machine,
            checked_at=survey.made_at,
            is_current=survey.is_alive and survey.revision == visit.challenge.target_revision,
            recordings=survey.recordings,
            usable=survey.recordings - sum(map(bool, survey.missing)),
            trial=survey.trial,
            problems=survey.problems,
            no_commands=survey.no_commands,
            no_images=survey.no_images,
        )
        for survey in _surveys(visit)
    ]


def known_layouts(visit: Visit) -> list[list[str]]:
    return [layout for survey in _surveys(visit) if survey.is_alive for layout in survey.layouts]


def supply(layouts: Layouts) -> tuple[list[str], list[str]]:
    """The electrodes that all these files hold against a common reference, and the pairs they all supply."""
    if not layouts:
        return [], []
    recorded = list(filter(None, map(derivation, layouts[0])))
    pairs = dict.fromkeys([*TCP, *(f"{a}-{b}" for a, b in recorded if electrode(b) and a != b)])
    electrodes: list[str] = []
    for name in dict.fromkeys(active for active, reference in recorded if not electrode(reference)):
        if not lacking(layouts, [f"{each}-{AVERAGE}" for each in (*electrodes, name)]):
            electrodes.append(name)
    absent = lacking(layouts, list(pairs))
    return electrodes, [pair for pair in pairs if pair not in absent]


def lacking(layouts: Layouts, channels: Sequence[str]) -> list[str]:
    made = [recipes(labels, channels) for labels in layouts]
    return [channel for at, channel in enumerate(channels) if not all(each[at] for each in made)]


def channel_refusal(layouts: Layouts, channels: Sequence[str]) -> str | None:
    if not (absent := lacking(layouts, channels)):
        return None
    electrodes, pairs = supply(layouts)
    there = f"the electrodes {', '.join(electrodes)}" if electrodes else f"the pairs {', '.join(pairs)}"
    advice = f"It has {there}. List those you need as channels." if electrodes or pairs else ""
    return f"This challenge's EEG cannot supply {', '.join(absent)}. {advice}".strip()


def _surveys(visit: Visit) -> Sequence[Survey]:
    ours = select(Survey).filter_by(challenge_id=visit.challenge.id)
    return visit.session.scalars(ours.order_by(Survey.machine)).all()
