from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import JSON

from app.models import metadata
from tests.support.stack import szboard


def defaults_differ(context, found, column, found_default, default, written):
    """Alembic would ask Postgres, which cannot compare JSON. None leaves the others to Alembic."""
    if isinstance(column.type, JSON) and found_default and written:
        return found_default.removesuffix("::json").strip("'") != written.strip("'")
    return None


def test_the_models_and_the_migrations_agree(portal):
    with portal.site.database.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": defaults_differ})

        assert compare_metadata(context, metadata) == []


def test_a_database_from_a_newer_release_is_refused_in_a_line(lite):
    lite.sql("UPDATE alembic_version SET version_num = '9999'")

    refusal = szboard("serve", "--port", 0, env={"SZBOARD_DATA_DIR": str(lite.settings.data_dir)}, status=1)

    assert "newer szboard" in refusal.stderr and "Traceback" not in refusal.stderr
