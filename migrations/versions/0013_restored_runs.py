"""Up to 0.3.0, restoring a backup wrote JSON's null for a run that had not begun, which then never could."""

from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.execute("UPDATE runs SET pinned = NULL WHERE CAST(pinned AS TEXT) = 'null'")
