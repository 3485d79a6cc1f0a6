"""A challenge's images, its logo and its contact."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("challenges", sa.Column("contact", sa.Text, nullable=False, server_default=sa.text("''")))
    op.add_column("challenges", sa.Column("logo", sa.Text))
    op.create_table(
        "images",
        sa.Column("challenge_id", sa.Integer, sa.ForeignKey("challenges.id"), primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("media_type", sa.Text, nullable=False),
        sa.Column("width", sa.Integer, nullable=False),
        sa.Column("height", sa.Integer, nullable=False),
        sa.Column("sha256", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    )
