"""Entries' cards, tie-breaks, and a standing for each entry where a board lists them all."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("submissions", sa.Column("card", sa.JSON, nullable=False, server_default="{}"))
    op.add_column("submissions", sa.Column("deadline_tie_order", sa.Text))
    op.add_column("results", sa.Column("tie_order", sa.Text, nullable=False, server_default=""))
    op.drop_index("ix_standings_order", "standings")
    with op.batch_alter_table("standings") as standings:
        standings.add_column(sa.Column("tie_order", sa.Text, nullable=False, server_default=""))
        standings.drop_constraint("pk_standings", type_="primary")
        standings.create_primary_key("pk_standings", ["team_id", "split", "submission_id"])
    order = ["challenge_id", "split", "is_baseline", "demerit", "tie_order", "received_at", "submission_id"]
    op.create_index("ix_standings_order", "standings", order)
    # The next start works them out again, in `rescoring.adopt_scorer_version`.
    op.execute(
        "INSERT INTO site_values (name, value) SELECT 'old delays', ''"
        " WHERE EXISTS (SELECT 1 FROM submissions WHERE mode = 'stream')"
    )
