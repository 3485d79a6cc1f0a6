"""The tables, a file a domain. They refer to each other by name, so importing one loads them all."""

from app.models import (
    accounts,
    audit,
    challenges,
    downloads,
    editions,
    ids,
    images,
    jobs,
    leaderboards,
    news,
    references,
    runs,
    storage,
    submissions,
    teams,
)
from app.models.base import Base

metadata = Base.metadata
