"""Drafts, and challenges that can be deleted."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    for name in ("draft", "had_participants"):
        op.add_column("challenges", sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("challenges", sa.Column("max_channels", sa.Integer))
