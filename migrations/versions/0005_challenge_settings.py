"""Further settings of a challenge: its preset, its final entries, and further data sets."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for column in (
        sa.Column("preset", sa.Text),
        sa.Column("fills_final_entries", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.Column("lists", sa.Text, nullable=False, server_default="teams"),
        sa.Column("sets", sa.JSON, nullable=False, server_default="{}"),
    ):
        op.add_column("challenges", column)
