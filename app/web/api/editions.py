from fastapi import APIRouter

from app.core.values import Paged
from app.services.editions import service
from app.services.editions.readiness import Readiness, readiness
from app.services.leaderboards.frozen import visible_edition
from app.services.leaderboards.schemas import Board, EditionSummary
from app.web.parameters import Anyone, Number, Part, Slug, TokenHolder

router = APIRouter(prefix="/challenges/{slug}", tags=["Editions"])


@router.get("/freeze")
def read_readiness(caller: TokenHolder, slug: Slug) -> Readiness:
    """For organizers: what a freeze would meet now."""
    with caller.reading(slug) as visit:
        return readiness(visit)


@router.post("/freeze", status_code=201)
def freeze_ranking(caller: TokenHolder, slug: Slug, form: service.Freeze | None = None) -> service.Frozen:
    """After the close, and once nothing is pending. Only organizers see the edition until it is published."""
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


@router.get("/editions/{edition}")
def read_edition(caller: Anyone, slug: Slug, edition: Number) -> Board:
    with caller.reading(slug) as visit:
        return Board.model_validate(visible_edition(visit, edition).board)
