"""Bring a catalogue to today's schema, or refuse one from a newer release."""

from sqlalchemy import (
    Column,
    Connection,
    MetaData,
    PrimaryKeyConstraint,
    String,
    Table,
    inspect,
    text,
)

from storage.arrays.files import StoreFiles
from storage.catalogue import schema
from storage.catalogue.database import Database
from storage.errors import InputError

SCRIPTS = "storage:migrations"

_ALEMBIC_VERSION = Table(
    "alembic_version",
    MetaData(),
    Column("version_num", String(32), nullable=False),
    PrimaryKeyConstraint("version_num", name="alembic_version_pkc"),
)
"""The table in which Alembic keeps a catalogue's revision, as it would make that itself."""


def revision(connection: Connection) -> str | None:
    """Return the catalogue's Alembic revision, or None if it has no tables of ours yet."""
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.scalar(text("SELECT version_num FROM alembic_version"))


def upgrade(database: Database, files: StoreFiles) -> None:
    """Give the catalogue the current schema, if it has none or an older one."""
    current = database.read(revision)
    if current is None:
        current = database.write(lambda connection: _create(connection, database.name))
    if current != schema.REVISION:
        migrate(database, files)


def _create(connection: Connection, name: str) -> str:
    """Make the current tables, unless another process has just made some. Return their revision."""
    if current := revision(connection):
        return current
    if taken := set(inspect(connection).get_table_names()) & set(schema.metadata.tables):
        raise InputError(
            f"the database {name} already has a table {min(taken)} that is not cerasweep's; give "
            "the catalogue a database of its own"
        )
    schema.metadata.create_all(connection, checkfirst=False)
    _ALEMBIC_VERSION.create(connection, checkfirst=True)
    connection.execute(_ALEMBIC_VERSION.insert().values(version_num=schema.REVISION))
    return schema.REVISION


def migrate(database: Database, files: StoreFiles) -> None:
    """Run the migrations that a catalogue lacks.

    All steps are one transaction, so a failure leaves the catalogue as it was.
    """
    # Alembic is slow to import, and a catalogue that is new or up to date does not need it.
    from alembic import command
    from alembic.config import Config
    from alembic.script import ScriptDirectory

    config = Config()
    config.set_main_option("script_location", SCRIPTS)
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    current = database.read(revision)
    if current is not None and current not in known:
        raise InputError(
            f"the catalogue {database.name} has schema {current}, from a newer release; this one "
            f"reads up to {schema.REVISION}. Upgrade cerasweep. The catalogue was not touched"
        )

    def run_steps(connection: Connection) -> None:
        config.attributes.update(connection=connection, files=files)
        command.upgrade(config, "head")

    database.write(run_steps)
