from fastapi import APIRouter

from app.services.teams.participation import Participation, participation
from app.web.parameters import Slug, TokenHolder

router = APIRouter(prefix="/challenges/{slug}", tags=["Challenges"])


@router.get("/participation")
def read_participation(caller: TokenHolder, slug: Slug) -> Participation:
    """For organizers: teams, teams that have uploaded, and uploads by day."""
    with caller.reading(slug) as visit:
        return participation(visit)
