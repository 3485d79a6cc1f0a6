from fastapi import APIRouter, Request, Response

from app.core.values import Paged
from app.services.editions import service
from app.services.editions.readiness import Readiness, readiness
from app.services.leaderboards import boards
from app.services.leaderboards.schemas import Board, EditionSummary
from app.web.api_and_pages.exports import Format, board_export
from app.web.parameters import Anyone, Number, Part, Slug, TokenHolder

router = APIRouter(prefix="/challenges/{slug}", tags=["Editions"])


@router.get("/freeze")
def read_readiness(caller: TokenHolder, slug: Slug) -> Readiness:
    """For organizers: what would prevent a freeze of the final ranking now, or make that ranking wrong."""
    with caller.reading(slug) as visit:
        return readiness(visit)


@router.post("/freeze", status_code=201)
def freeze_ranking(caller: TokenHolder, slug: Slug, form: service.Freeze | None = None) -> service.Frozen:
    """Freeze the blind board as the next edition, which is a numbered copy of the final ranking.

    The challenge must be closed, with nothing pending. Only organizers see the edition until it is published.
    """
    with caller.writing(slug) as visit:
        return service.freeze(visit, form or service.Freeze.model_validate({}))


@router.post("/publish")
def publish_ranking(caller: TokenHolder, slug: Slug, form: service.Meant | None = None) -> EditionSummary:
    """Show the newest edition and the blind scores to everyone. This cannot be undone."""
    with caller.writing(slug) as visit:
        return service.publish(visit, form or service.Meant.model_validate({}))


@router.get("/editions")
def list_editions(caller: Anyone, slug: Slug, window: Part) -> Paged[EditionSummary]:
    with caller.reading(slug) as visit:
        return window.of(service.history(visit))


@router.get(
    "/editions/{edition}",
    response_model=Board,
    responses={200: {"content": {"text/csv": {}}}, 304: {"description": "Unchanged since that ETag."}},
)
def read_edition(
    request: Request, caller: Anyone, slug: Slug, edition: Number, format: Format = "json"
) -> Response:
    """One edition of the final ranking. A published edition stays readable. Only organizers see others."""
    frozen = boards.board(caller, slug, "final", edition=edition)
    return board_export(frozen, format, all_baselines=True).answer(request)
