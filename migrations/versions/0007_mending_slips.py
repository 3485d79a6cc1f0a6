"""Releases that name their sets, references that can be removed, and forms that are carried out once."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("challenges", sa.Column("released_sets", sa.JSON, nullable=False, server_default="[]"))
    op.add_column(
        "challenges", sa.Column("uses_training", sa.Boolean, nullable=False, server_default=sa.true())
    )
    # The next start works this out, and the boards' ties with it, in `upgrades.catch_up`.
    op.add_column("challenges", sa.Column("incomplete_revisions", sa.JSON))
    op.add_column(
        "submissions", sa.Column("has_stood", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.create_table(
        "sent_forms",
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("led_to", sa.Text),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, index=True),
    )
    op.execute(
        "UPDATE submissions SET has_stood = TRUE"
        " WHERE id IN (SELECT submission_id FROM standings WHERE split = 'public')"
    )
    _keep_released_sets()


def _keep_released_sets() -> None:
    """The labels that could be downloaded before the upgrade still can."""
    challenges = sa.table(
        "challenges",
        *map(sa.column, ("id", "live_revision", "public_labels_released", "blind_labels_released")),
        *(sa.column(name, sa.JSON) for name in ("sets", "released_sets")),
    )
    revisions = sa.table(
        "revisions", sa.column("challenge_id"), sa.column("number"), sa.column("versions", sa.JSON)
    )
    is_live = (revisions.c.challenge_id == challenges.c.id) & (
        revisions.c.number == challenges.c.live_revision
    )
    connection = op.get_bind()
    for row in (
        connection.execute(sa.select(challenges, revisions.c.versions).where(is_live)).mappings().all()
    ):
        released = [
            name
            for name, seen_as in sorted(row["sets"].items())
            if name in row["versions"] and row[f"{seen_as}_labels_released"]
        ]
        connection.execute(
            challenges.update().where(challenges.c.id == row["id"]).values(released_sets=released)
        )
