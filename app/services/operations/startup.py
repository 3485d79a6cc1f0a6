"""What every process does first."""

from app import models  # noqa: F401  (the tables refer to each other by name)
from app.migrate import migrate
from app.references.revisions import adopt_scorer_version
from app.site import Site


def prepare(site: Site) -> None:
    migrate(site.database)
    with site.database.writing() as session:
        adopt_scorer_version(session)
