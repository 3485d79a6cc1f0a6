"""Every table, gathered for migrations and backups."""

import app.accounts.models
import app.audit.models
import app.blobs
import app.challenges.models
import app.editions.models
import app.jobs.models
import app.leaderboards.models
import app.references.models
import app.site
import app.submissions.models
import app.teams.models  # noqa: F401
from app.models.base import Base

metadata = Base.metadata
