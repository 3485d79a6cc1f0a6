"""Drafts, a limit on channels, and challenges that can be deleted."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

_ITS_CHALLENGE = "id = OLD.challenge_id"
# A row of these tables may be deleted only while there is such a challenge.
_DELETABLE_WITH = {
    "audit_events": f"{_ITS_CHALLENGE} AND deleting = 'everything'",
    "reference_versions": f"{_ITS_CHALLENGE} AND deleting = 'everything'",
    "editions": f"{_ITS_CHALLENGE} AND (deleting = 'everything' OR draft AND deleting = 'rehearsal')",
    # A score belongs to no challenge. A foreign key keeps each that an entry still has.
    "scores": "deleting IS NOT NULL",
}
_REFUSAL = "this table is only added to"


def upgrade() -> None:
    for name in ("draft", "had_participants"):
        op.add_column("challenges", sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("challenges", sa.Column("deleting", sa.Text))
    op.add_column("challenges", sa.Column("max_channels", sa.Integer))
    _note_participants()
    # Without these, the database reads the whole table for each file or score that is deleted.
    for table, column in (("submissions", "original"), ("submissions", "packed"), ("results", "score_key")):
        op.create_index(f"ix_{table}_{column}", table, [column])
    for table, condition in _DELETABLE_WITH.items():
        _refuse_deleting(table, unless=f"EXISTS (SELECT 1 FROM challenges WHERE {condition})")


def _note_participants() -> None:
    """A member who was removed has left a trace only in the entries that they uploaded."""
    op.execute(
        "UPDATE challenges SET had_participants = TRUE WHERE id IN ("
        " SELECT challenge_id FROM ("
        "  SELECT challenge_id, user_id FROM memberships"
        "  UNION SELECT challenge_id, user_id FROM submissions"
        "   WHERE team_id IN (SELECT id FROM teams WHERE NOT is_baseline)"
        "  EXCEPT SELECT challenge_id, user_id FROM organizers"
        " ) AS participants)"
    )


def _refuse_deleting(table: str, *, unless: str) -> None:
    trigger = f"{table}_no_delete"
    if op.get_bind().dialect.name == "postgresql":
        op.execute(f"DROP TRIGGER {trigger} ON {table}")
        op.execute(
            f"CREATE OR REPLACE FUNCTION {trigger}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            f"IF {unless} THEN RETURN OLD; END IF; "
            f"RAISE integrity_constraint_violation USING MESSAGE = '{_REFUSAL}'; END $$"
        )
        refuse = f"EXECUTE FUNCTION {trigger}()"
    else:
        op.execute(f"DROP TRIGGER {trigger}")
        refuse = f"WHEN NOT {unless} BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
    op.execute(f"CREATE TRIGGER {trigger} BEFORE DELETE ON {table} FOR EACH ROW {refuse}")
