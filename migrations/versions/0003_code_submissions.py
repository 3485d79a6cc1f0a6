"""Code submissions: what a challenge accepts, runs and their steps, and the machines' surveys of the EEG."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_INSTANT = sa.DateTime(timezone=True)
_LIMITS = {
    **{"time_share": 1.0, "startup_seconds": 60.0, "answer_seconds": 5.0},
    **{"memory_mb": 4000, "processes": 256, "output_mb": 20},
}


def upgrade() -> None:
    op.add_column("challenges", sa.Column("accepts", sa.JSON, nullable=False, server_default='["files"]'))
    op.add_column("challenges", sa.Column("limits", sa.JSON, nullable=False, server_default="{}"))
    op.execute(sa.table("challenges", sa.column("limits", sa.JSON)).update().values(limits=_LIMITS))
    op.add_column("submissions", sa.Column("mode", sa.Text))
    op.add_column("results", sa.Column("delay", sa.Double))
    op.create_table(
        "runs",
        _link("runs", "submission_id", "submissions.id"),
        _link("runs", "challenge_id", "challenges.id"),
        sa.Column("image", sa.Text),
        sa.Column("limits", sa.JSON, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("turn", sa.BigInteger, nullable=False),
        sa.Column("hypothesis", sa.Text, sa.ForeignKey("blobs.sha256", name="fk_runs_hypothesis")),
        sa.Column("runtime", sa.Text),
        sa.Column("real_time_factor", sa.Double),
        sa.Column("peak_memory", sa.BigInteger),
        sa.PrimaryKeyConstraint("submission_id", name="pk_runs"),
    )
    op.create_index("ix_runs_challenge_id_state", "runs", ["challenge_id", "state"])
    op.create_table(
        "run_steps",
        sa.Column("id", sa.Integer, nullable=False),
        _link("run_steps", "submission_id", "runs.submission_id"),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("kind", "key", "recording", "state")),
        sa.Column("seconds", sa.Double, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("due_at", _INSTANT),
        *(sa.Column(name, sa.Text) for name in ("lease", "machine", "error", "runtime", "cause")),
        sa.Column("cpu_seconds", sa.Double),
        sa.Column("peak_memory", sa.BigInteger),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("detail", "messages")),
        sa.Column("rows", sa.LargeBinary),
        sa.PrimaryKeyConstraint("id", name="pk_run_steps"),
        sa.UniqueConstraint("submission_id", "kind", "key", name="uq_run_steps_submission_id_kind_key"),
    )
    op.create_index("ix_run_steps_submission_id_due_at", "run_steps", ["submission_id", "due_at"])
    lists = ("missing", "problems", "layouts", "packages", "registries")
    op.create_table(
        "surveys",
        _link("surveys", "challenge_id", "challenges.id"),
        sa.Column("machine", sa.Text, nullable=False),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("revision", "recordings")),
        *(sa.Column(name, _INSTANT, nullable=False) for name in ("made_at", "due_at")),
        *(sa.Column(name, sa.JSON, nullable=False) for name in lists),
        *(sa.Column(name, sa.Text) for name in ("trial", "no_commands", "no_images", "python")),
        sa.PrimaryKeyConstraint("challenge_id", "machine", name="pk_surveys"),
    )


def _link(table: str, name: str, target: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, sa.ForeignKey(target, name=f"fk_{table}_{name}"), nullable=False)
