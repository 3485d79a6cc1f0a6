"""Further settings of a challenge: its preset, final entries, further data sets and downloads."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for column in (
        sa.Column("preset", sa.Text),
        sa.Column("fills_final_entries", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.Column("shares_training_data", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.Column("lists", sa.Text, nullable=False, server_default="teams"),
        sa.Column("sets", sa.JSON, nullable=False, server_default="{}"),
    ):
        op.add_column("challenges", column)
    op.create_table(
        "downloads",
        sa.Column("id", sa.Integer, nullable=False),
        _link("downloads", "challenge_id", "challenges.id"),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("offered", sa.Boolean, nullable=False),
        sa.Column("sha256", sa.Text),
        sa.Column("hashed_as", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_downloads"),
        sa.UniqueConstraint("challenge_id", "name", name="uq_downloads_challenge_id_name"),
    )
    op.create_table(
        "fetches",
        sa.Column("id", sa.Integer, nullable=False),
        _link("fetches", "challenge_id", "challenges.id"),
        _link("fetches", "user_id", "users.id"),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_fetches"),
    )
    op.create_index("ix_fetches_challenge_id", "fetches", ["challenge_id"])


def _link(table: str, name: str, target: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, sa.ForeignKey(target, name=f"fk_{table}_{name}"), nullable=False)
