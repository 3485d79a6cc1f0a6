"""The benchmark after a challenge, and teams that are late, unranked or have an affiliation."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("challenges", sa.Column("benchmark_quota", sa.Integer))
    op.add_column(
        "submissions", sa.Column("post_challenge", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column("teams", sa.Column("affiliation", sa.Text, nullable=False, server_default=sa.text("''")))
    op.add_column("teams", sa.Column("extra_until", sa.DateTime(timezone=True)))
    for name in ("late_quota", "benchmark_extra"):
        op.add_column("teams", sa.Column(name, sa.Integer, nullable=False, server_default="0"))
    op.add_column("teams", sa.Column("unranked_reason", sa.Text))
    op.add_column(
        "standings", sa.Column("is_unranked", sa.Boolean, nullable=False, server_default=sa.false())
    )
    order = ["challenge_id", "split", "is_baseline", "demerit", "tie_order", "received_at", "submission_id"]
    op.drop_index("ix_standings_order", "standings")
    op.create_index("ix_standings_order", "standings", [*order, "is_unranked"])
