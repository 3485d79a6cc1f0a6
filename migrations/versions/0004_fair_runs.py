"""Runs: figures for each split, turns by slot time, pinned entries, training, and what a machine has."""

import json
import zlib
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.add_column("runs", sa.Column("figures", sa.JSON, nullable=False, server_default="{}"))
    op.add_column("runs", sa.Column("slot_seconds", sa.Double, nullable=False, server_default="0"))
    op.add_column("runs", sa.Column("slot_at", _INSTANT))
    op.add_column("runs", sa.Column("trains", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("runs", sa.Column("pinned", sa.JSON))
    op.add_column("runs", sa.Column("pinned_at", _INSTANT))
    op.add_column("runs", sa.Column("model", sa.Text))
    op.create_index("ix_runs_slot_at", "runs", ["slot_at"])
    op.add_column("run_steps", sa.Column("begun_at", _INSTANT))
    op.add_column("run_steps", sa.Column("measured_by", sa.Text))
    op.add_column("run_steps", sa.Column("model", sa.Text))
    op.create_index("ix_run_steps_state", "run_steps", ["state"])
    # Each machine makes its survey again within seconds.
    op.execute("DELETE FROM surveys")
    for name in ("cores", "slots", "memory_mb", "gpus"):
        op.add_column("surveys", sa.Column(name, sa.Integer, nullable=False, server_default="0"))
    op.add_column("surveys", sa.Column("installs", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("surveys", sa.Column("notices", sa.JSON, nullable=False, server_default="[]"))
    _fill_figures(op.get_bind())
    op.drop_column("runs", "real_time_factor")
    op.drop_column("runs", "peak_memory")


def _fill_figures(connection: sa.Connection) -> None:
    runs = sa.table("runs", sa.column("submission_id"), sa.column("figures", sa.JSON))
    joined = "SELECT submission_id, challenge_id, real_time_factor, peak_memory FROM runs"
    blind_keys: dict[int, set[str]] = {}
    for run in connection.execute(sa.text(f"{joined} WHERE hypothesis IS NOT NULL")).all():
        if run.challenge_id not in blind_keys:
            blind_keys[run.challenge_id] = _blind_keys(connection, run.challenge_id)
        its = "SELECT key, seconds, cpu_seconds, peak_memory, cause FROM run_steps WHERE submission_id = :id"
        steps = connection.execute(sa.text(its), {"id": run.submission_id})
        figures = {"public": _figures(run.real_time_factor, run.peak_memory)}
        if blind := [step for step in steps if step.key in blind_keys[run.challenge_id]]:
            timed = [step for step in blind if not step.cause] or blind
            factor = sum(step.cpu_seconds or 0 for step in timed) / (sum(step.seconds for step in timed) or 1)
            peak = max(step.peak_memory or 0 for step in blind)
            figures["blind"] = _figures(float(f"{factor:.2g}"), round(peak, -6))
        connection.execute(
            runs.update().where(runs.c.submission_id == run.submission_id), {"figures": figures}
        )


def _figures(factor: float | None, peak: int | None) -> dict[str, Any]:
    return {"real_time_factor": factor, "peak_memory": peak, "measured_by": "watcher"}


def _blind_keys(connection: sa.Connection, challenge: int) -> set[str]:
    target = sa.text(
        "SELECT versions FROM revisions JOIN challenges ON challenges.id = challenge_id"
        " WHERE challenge_id = :id AND number = target_revision"
    ).columns(versions=sa.JSON)
    packed = sa.text(
        "SELECT compressed FROM reference_versions JOIN blobs ON sha256 = packed"
        " WHERE challenge_id = :id AND split = 'blind' AND version = :version"
    )
    if (version := connection.scalar(target, {"id": challenge}).get("blind")) is None:
        return set()
    header = zlib.decompress(connection.scalar(packed, {"id": challenge, "version": version})).split(b"\n")[0]
    return {name.casefold() for name in json.loads(header)["names"]}
