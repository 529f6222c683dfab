"""Alembic runs this, on the connection and in the transaction that `upgrading` hands it."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"], render_as_batch=True, transactional_ddl=True
)
context.run_migrations()
