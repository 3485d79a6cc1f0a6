"""The boards, built from one snapshot and kept until the challenge changes."""

from collections.abc import Sequence

from app.core.values import Window
from app.services.access import CacheState, Caller, Visit
from app.services.leaderboards import entries, filters, intervals, row_figures, standings
from app.services.leaderboards.filters import NO_FILTERS, Filters
from app.services.leaderboards.frozen import visible_edition
from app.services.leaderboards.intervals import Spread
from app.services.leaderboards.schemas import Baseline, Board, Figures, Kind, Live, Row, split_of
from app.services.leaderboards.standings import Placed
from app.services.references import store
from scoring.task import task_of

# The first pages, the JSON and the chart share one build of these rows.
_TOP = Window(limit=100)


def board(
    caller: Caller,
    slug: str,
    kind: Kind,
    window: Window | None = None,
    cache_state: CacheState | None = None,
    *,
    edition: int | None = None,
) -> Board:
    """Whole, or the rows in a window. Shared between requests: copy it before changing it.

    The final board is that `edition`, or else the newest that the caller may see.
    """
    if kind == "final":
        whole = caller.cached(
            slug,
            ("edition", edition),
            lambda visit: Board.model_validate(visible_edition(visit, edition).board),
            cache_state,
        )
        return part_of(whole, window) if window else whole
    if window and window != _TOP and window.offset + window.limit <= _TOP.limit:
        return part_of(board(caller, slug, kind, _TOP, cache_state), window)
    what = ("board", kind, window and (window.limit, window.offset))
    return caller.cached(slug, what, lambda visit: _build(visit, kind, window), cache_state)


def filtered(
    caller: Caller,
    slug: str,
    kind: Kind,
    only: Filters,
    window: Window | None,
    cache_state: CacheState | None,
    *,
    edition: int | None = None,
) -> Board:
    if only == NO_FILTERS:
        return board(caller, slug, kind, window, cache_state, edition=edition)
    if window and kind != "final":
        what = ("board", kind, window.limit, window.offset, only)
        return caller.cached(slug, what, lambda visit: _build(visit, kind, window, only), cache_state)
    whole = only.of(board(caller, slug, kind, None, cache_state, edition=edition))
    return part_of(whole, window) if window else whole


def since_freeze(caller: Caller, slug: str, cache_state: CacheState | None = None) -> Board | None:
    """The blind board as it stands now, if a revision or ruling has moved it from the final one."""

    def essence(of: Board) -> list[object]:
        return [of.signature, *((row.rank, row.submission, row.score) for row in of.rows)]

    if not caller.cached(slug, "frozen", lambda visit: visit.challenge.frozen, cache_state):
        return None
    frozen, latest = (board(caller, slug, kind, None, cache_state) for kind in ("final", "blind"))
    return latest if essence(latest) != essence(frozen) else None


def has_benchmark(visit: Visit) -> bool:
    """Whether the benchmark is worth a link: it is open, or it has later entries."""
    return visit.challenge.is_open_as_benchmark or standings.keeps_benchmark(visit.session, visit.challenge)


def part_of(whole: Board, window: Window) -> Board:
    return whole.model_copy(
        update={"rows": window.of(whole.rows).items, "next_offset": window.after(whole.total)}
    )


def _build(visit: Visit, kind: Live, window: Window | None, only: Filters = NO_FILTERS) -> Board:
    visit.require_scores(split_of(kind))
    session, challenge = visit.session, visit.challenge
    kept = standings.kept_as(session, challenge, kind)
    if window and only != NO_FILTERS:
        placed, total = standings.matching(session, challenge, kept, only.condition(visit, kept), window)
    else:
        placed = standings.ranked(session, challenge, kept, window)
        total = standings.size(session, challenge, kept) if window else len(placed)
    spread, is_current = intervals.stored(visit, kept)
    built = assemble(visit, kept, placed, spread, is_current=is_current, total=total)
    built.board = kind
    built.baselines = [*filter(only.keep, built.baselines)]
    built.next_offset = window.after(total) if window else None
    return built


def assemble(
    visit: Visit,
    kind: Live,
    placed: Sequence[Placed],
    spread: Spread,
    *,
    is_current: bool = True,
    total: int | None = None,
) -> Board:
    """`total` is the number of rows, if `placed` are only some."""
    session, challenge = visit.session, visit.challenge
    split = split_of(kind)
    revision, named = store.live(session, challenge), standings.baselines(session, challenge, kind)
    rules, total = revision.rules, len(placed) if total is None else total
    shown = row_figures.of_scores(session, [entry.score_key for entry in (*placed, *named)], rules)
    runs = filters.of_entries(visit, split, [entry.submission for entry in (*placed, *named)])
    shown = [
        its | runs.get(entry.submission, {}) for entry, its in zip((*placed, *named), shown, strict=True)
    ]
    nothing, everything = revision.baselines.get(split), (revision.flags_everything or {}).get(split)
    return Board(
        challenge=challenge.slug,
        board=kind,
        reference_version=revision.versions.get(split),
        signature=nothing and nothing["signature"],
        rules=revision.rules,
        lists="entries" if entries.lists_each(challenge, split) else "teams",
        uncertainty="ready"
        if not total
        else "pending"
        if not is_current
        else "ready"
        if spread.entries
        else "too_few_patients",
        caveat=intervals.caveat(visit, split),
        holm_corrected=False,
        baseline=nothing and Figures(**row_figures.of_report(nothing, rules)),
        flags_everything=everything and Figures(**row_figures.of_report(everything, rules)),
        notices=task_of(rules).explainer.notices(nothing) if nothing else [],
        baselines=[
            Baseline(**its, name=entry.team, submission=entry.submission)
            for entry, its in zip(named, shown[len(placed) :], strict=True)
        ],
        rows=[
            Row(
                **shown[at],
                **spread.of(entry.position, entry.score_key, is_current=is_current),
                **vars(entry),
            )
            for at, entry in enumerate(placed)
        ],
        total=total,
    )
