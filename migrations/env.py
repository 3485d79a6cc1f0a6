"""Alembic's entry point. `app.core.migrations` hands it a connection that is already in a transaction."""

from alembic import context

from app.models import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
context.run_migrations()
