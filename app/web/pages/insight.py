from fastapi import APIRouter, Response

from app.core.values import SplitName
from app.services.insight import contest, entry
from app.services.leaderboards.boards import board as board_of
from app.services.leaderboards.boards import has_benchmark, since_freeze
from app.services.leaderboards.schemas import Live
from app.services.references import store
from app.services.submissions import views as submissions
from app.web.browser import AnyPage, SignedIn
from app.web.parameters import ANALYSIS_TURN, Number, OptionalNumber, Slug
from scoring.display.comparisons import agreement_sections, head_to_head_sections

router = APIRouter(dependencies=[ANALYSIS_TURN])
_WORST_SHOWN = 5


@router.get("/submissions/{id}/analysis/{split}")
def analysis_page(page: SignedIn, id: Number, split: SplitName, recording: str = "") -> Response:
    analysis, submission = entry.analysis(page.caller, id, split), submissions.details(page.caller, id)
    with page.caller.reading(submission.challenge) as visit:
        explainer = store.live(visit.session, visit.challenge).task.explainer
        recordings = explainer.timelines.worst_first(analysis) if explainer.timelines else []
        names = [each.name for each in recordings]
        shown = (
            [name for name in names if name.casefold() == recording.strip().casefold()]
            if recording
            else names[:_WORST_SHOWN]
        )
        return page.render(
            "insight/analysis.html",
            visit,
            submission=submission,
            split=split,
            sections=explainer.sections(analysis),
            charts=explainer.charts,
            recordings=recordings,
            timelines=shown,
            recording=recording,
        )


@router.get("/challenges/{slug}/leaderboards/{split}/comparison")
def comparison_page(
    page: AnyPage, slug: Slug, split: Live, first: OptionalNumber = None, second: OptionalNumber = None
) -> Response:
    board = board_of(page.caller, slug, split)
    choices = {
        row.submission: f"{f'{row.rank}.' if row.rank else 'Unranked:'} {contest.team_label(row)}"
        for row in board.rows
    }
    choices |= {each.submission: f"Baseline: {each.name}" for each in board.baselines}
    with page.caller.reading(slug) as visit:
        for number, name in contest.own_entries(visit, split).items():
            choices.setdefault(number, f"Yours: {name} (no. {number})")
    first = first or next(iter(choices), None)
    second = second or next((number for number in choices if number != first), None)
    sections = []
    if first and second:
        found = contest.compare(page.caller, slug, split, first, second)
        one, other = found.first, found.second
        for contender in (one, other):
            choices.setdefault(contender.submission, f"{contender.team}: {contender.name}")
        names = (one.team, other.team) if one.team != other.team else (f"No. {first}", f"No. {second}")
        sections = head_to_head_sections(found.result, names)
    has_moved = split == "blind" and since_freeze(page.caller, slug)
    with page.caller.reading(slug) as visit:
        return page.render(
            "insight/comparison.html",
            visit,
            has_moved=has_moved,
            has_benchmark=has_benchmark(visit),
            kind=split,
            choices=choices,
            first=first,
            second=second,
            sections=sections,
        )


@router.get("/challenges/{slug}/leaderboards/{split}/agreement")
def agreement_page(page: AnyPage, slug: Slug, split: Live) -> Response:
    found = contest.agreement(page.caller, slug, split)
    sections = agreement_sections(found.result, found.teams) if found.teams else []
    has_moved = split == "blind" and since_freeze(page.caller, slug)
    with page.caller.reading(slug) as visit:
        return page.render(
            "insight/agreement.html",
            visit,
            has_moved=has_moved,
            has_benchmark=has_benchmark(visit),
            kind=split,
            sections=sections,
        )
