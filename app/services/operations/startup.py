"""What every process does first."""

from app.core.migrations import migrate
from app.services import upgrades
from app.services.revisions.rescoring import adopt_scorer_version
from app.services.site import Site


def prepare(site: Site) -> None:
    migrate(site.database)
    with site.database.writing() as session:
        upgrades.catch_up(session)
        adopt_scorer_version(session)
