"""Reruns that are all or nothing, the versions of the EEG that steps ran on, and what a survey misses."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_ITS_RUN = "SELECT 1 FROM runs WHERE runs.submission_id = run_steps.submission_id AND hypothesis IS NOT NULL"


def upgrade() -> None:
    op.add_column("challenges", sa.Column("sets_with_eeg", sa.JSON, nullable=False, server_default="[]"))
    # The next start works out `gaps` and `unscored_sets`, in `following.follow_upgrade`.
    for name in ("rerun", "gaps", "unscored_sets"):
        op.add_column("runs", sa.Column(name, sa.JSON))
    op.add_column("runs", sa.Column("past_reruns", sa.JSON, nullable=False, server_default="[]"))
    with op.batch_alter_table("run_steps") as steps:
        steps.add_column(sa.Column("is_kept", sa.Boolean, nullable=False, server_default=sa.false()))
        steps.add_column(sa.Column("eeg", sa.Text))
        steps.drop_constraint("uq_run_steps_submission_id_kind_key", type_="unique")
        steps.create_unique_constraint(
            "uq_run_steps_submission_id_kind_key_is_kept", ["submission_id", "kind", "key", "is_kept"]
        )
    op.add_column("surveys", sa.Column("has_folder", sa.Boolean, nullable=False, server_default=sa.true()))
    op.add_column("surveys", sa.Column("no_gpus", sa.JSON, nullable=False, server_default="{}"))
    op.add_column("surveys", sa.Column("checked_stamp", sa.Text))
    op.add_column("surveys", sa.Column("checked_at", sa.DateTime(timezone=True)))
    for name in ("warnings", "held_out_layouts"):
        op.add_column("surveys", sa.Column(name, sa.JSON, nullable=False, server_default="[]"))
    of_a_challenge = sa.ForeignKey("challenges.id", name="fk_eeg_files_challenge_id")
    op.create_table(
        "eeg_files",
        sa.Column("challenge_id", sa.Integer, of_a_challenge, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("machine", "key", "stamp")),
        sa.Column("paths", sa.JSON, nullable=False),
        sa.Column("digest", sa.Text),
        *(sa.Column(name, sa.Boolean, nullable=False) for name in ("is_read", "is_present")),
        sa.PrimaryKeyConstraint("challenge_id", "machine", "key", name="pk_eeg_files"),
    )
    op.create_index(
        "ix_eeg_files_challenge_id_is_read", "eeg_files", ["challenge_id", "is_read", "is_present"]
    )
    _keep_the_steps_of_ended_runs()
    _doubt_cancelled_reruns()
    # A container whose cgroup was not found was recorded as having used nothing.
    op.execute(
        "UPDATE run_steps SET cpu_seconds = NULL, peak_memory = NULL, measured_by = ''"
        " WHERE measured_by IN ('cgroup', '') AND cpu_seconds = 0 AND peak_memory = 0"
    )


def _keep_the_steps_of_ended_runs() -> None:
    """A rerun under way has overwritten some of its steps, so they all count as that rerun's."""
    op.execute("DELETE FROM run_steps WHERE kind = 'join' AND state = 'done'")
    is_untouched = "kind = 'trial' OR kind = 'train' AND run_steps.model = runs.model"
    op.execute(
        f"UPDATE run_steps SET is_kept = TRUE WHERE EXISTS ({_ITS_RUN}"
        f" AND (runs.state = 'done' OR run_steps.state = 'done' AND ({is_untouched})))"
    )


def _doubt_cancelled_reruns() -> None:
    """What a cancelled rerun had done by then was left among the steps, and so was a new model."""
    events = sa.table("audit_events", sa.column("action"), sa.column("details", sa.JSON))
    connection = op.get_bind()
    cancelled = connection.scalars(sa.select(events.c.details).where(events.c.action == "run_cancelled"))
    doubt = sa.text(
        "UPDATE run_steps SET eeg = 'doubtful'"
        f" WHERE submission_id = :number AND kind = 'recording' AND state = 'done' AND EXISTS ({_ITS_RUN})"
    )
    for number in {details["submission"] for details in cancelled}:
        connection.execute(doubt, {"number": number})
    its_model = "SELECT model FROM runs WHERE runs.submission_id = run_steps.submission_id"
    op.execute(f"UPDATE run_steps SET model = ({its_model}) WHERE kind = 'train' AND is_kept")
