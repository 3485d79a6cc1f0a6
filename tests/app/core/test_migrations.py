from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.models import metadata
from tests.support.stack import szboard


def test_the_models_and_the_migrations_agree(portal):
    with portal.site.database.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})

        assert compare_metadata(context, metadata) == []


def test_a_database_from_a_newer_release_is_refused_in_a_line(lite):
    lite.sql("UPDATE alembic_version SET version_num = '9999'")

    refusal = szboard("serve", "--port", 0, env={"SZBOARD_DATA_DIR": str(lite.settings.data_dir)}, status=1)

    assert "newer szboard" in refusal.stderr and "Traceback" not in refusal.stderr
