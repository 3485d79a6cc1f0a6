"""Admission, team-wide rulings, baselines, withdrawals, stored standings and reading options.

What needs the scorer is filled in at the next start, by `rescoring.adopt_scorer_version`.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _add_columns()
    _create_tables()
    op.execute(
        "UPDATE submissions SET revision = coalesce((SELECT max(number) FROM revisions"
        " WHERE challenge_id = submissions.challenge_id AND created_at <= submissions.received_at),"
        " (SELECT target_revision FROM challenges WHERE id = submissions.challenge_id))"
    )
    _name_people_by_id()


def _add_columns() -> None:
    def add(table: str, name: str, kind: object, default: object = None) -> None:
        column = sa.Column(name, kind, nullable=default is None, server_default=default)  # type: ignore[arg-type, var-annotated]
        op.add_column(table, column)

    add("users", "verified_at", _INSTANT)
    add("challenges", "requires_verified_email", sa.Boolean, sa.false())
    add("challenges", "requires_approval", sa.Boolean, sa.false())
    add("challenges", "terms", sa.Text, "")
    add("challenges", "board_changes", sa.JSON, "{}")
    add("teams", "is_baseline", sa.Boolean, sa.false())
    add("teams", "approved", sa.Boolean, sa.true())
    add("teams", "disqualified_reason", sa.Text)
    add("teams", "channels_override", sa.Double)
    add("teams", "override_reason", sa.Text)
    add("revisions", "flags_everything", sa.JSON)
    add("revisions", "warnings", sa.JSON, "{}")
    add("revisions", "removed", sa.JSON, "[]")
    add("submissions", "withdrawn_at", _INSTANT)
    add("submissions", "revision", sa.Integer, "1")
    add("submissions", "reading", sa.JSON, "{}")
    add("reference_versions", "reading", sa.JSON, "{}")
    add("arrivals", "is_whole", sa.Boolean, sa.false())
    add("board_statistics", "computed_for", sa.Integer)


def _create_tables() -> None:
    def link(table: str, name: str) -> sa.Column[int]:
        key = sa.ForeignKey(f"{name}s.id", name=f"fk_{table}_{name}_id")
        return sa.Column(f"{name}_id", sa.Integer, key, nullable=False)

    op.create_table(
        "organizer_invitations",
        sa.Column("id", sa.Integer, nullable=False),
        link("organizer_invitations", "challenge"),
        link("organizer_invitations", "user"),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("created_at", _INSTANT, nullable=False),
        sa.Column("expires_at", _INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_organizer_invitations"),
        sa.UniqueConstraint("digest", name="uq_organizer_invitations_digest"),
    )
    op.create_table(
        "acceptances",
        link("acceptances", "challenge"),
        link("acceptances", "user"),
        sa.Column("terms_sha256", sa.Text, nullable=False),
        sa.Column("created_at", _INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("challenge_id", "user_id", "terms_sha256", name="pk_acceptances"),
    )
    op.create_table(
        "detections_digests",
        link("detections_digests", "submission"),
        sa.Column("split", sa.Text, nullable=False),
        sa.Column("digest", sa.Text),
        sa.PrimaryKeyConstraint("submission_id", "split", name="pk_detections_digests"),
    )
    op.create_index("ix_detections_digests_digest", "detections_digests", ["digest"])
    op.create_table(
        "standings",
        link("standings", "team"),
        sa.Column("split", sa.Text, nullable=False),
        link("standings", "challenge"),
        sa.Column("is_baseline", sa.Boolean, nullable=False),
        sa.Column("submission_id", sa.Integer, nullable=False),
        sa.Column("score_key", sa.Text, nullable=False),
        sa.Column("demerit", sa.Double, nullable=False),
        sa.Column("received_at", _INSTANT, nullable=False),
        sa.Column("entries", sa.Integer, nullable=False),
        sa.PrimaryKeyConstraint("team_id", "split", name="pk_standings"),
    )
    order = ["challenge_id", "split", "is_baseline", "demerit", "received_at", "submission_id"]
    op.create_index("ix_standings_order", "standings", order)


def _name_people_by_id() -> None:
    """The audit held addresses, which erasing an account could not have reached. It reads as before."""
    connection = op.get_bind()
    events = sa.table("audit_events", sa.column("id"), sa.column("details", sa.JSON))
    people = {row.email: row.id for row in connection.execute(sa.text("SELECT email, id FROM users"))}
    if on_postgres := connection.dialect.name == "postgresql":
        op.execute("ALTER TABLE audit_events DISABLE TRIGGER audit_events_no_update")
    else:
        guard = connection.scalars(
            sa.text("SELECT sql FROM sqlite_master WHERE name = 'audit_events_no_update'")
        ).one()
        op.execute("DROP TRIGGER audit_events_no_update")
    for number, details in connection.execute(sa.select(events)).all():
        if "person" in details:
            named = {**details, "person": people[details["person"]]}
            connection.execute(events.update().where(events.c.id == number).values(details=named))
    op.execute("ALTER TABLE audit_events ENABLE TRIGGER audit_events_no_update" if on_postgres else guard)
