"""Bringing the database up to date, and other steps that commands take with it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.management import CommandError, call_command
from django.db import Error as DatabaseError
from django.db import connection
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from dss.database import locks

logger = logging.getLogger(__name__)


@contextmanager
def refusing(what: str) -> Iterator[None]:
    """Turn a failure of the database or the disk into one line and exit code 2."""
    try:
        yield
    except (DatabaseError, OSError) as error:
        raise CommandError(f"{what}: {' '.join(str(error).split())}", returncode=2) from error


def migrate() -> None:
    """Servers and workers that start together take turns, so that only the first migrates."""
    with refusing("the database cannot be used"), locks.one_at_a_time("migration"):
        _refuse_other_encodings()
        refuse_newer(connection, "the database")
        if is_behind(connection):
            logger.info("Bringing the database up to date")
            call_command("migrate", interactive=False, verbosity=0)


def is_behind(database: BaseDatabaseWrapper) -> bool:
    executor = MigrationExecutor(database)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def refuse_newer(database: BaseDatabaseWrapper, name: str) -> None:
    loader = MigrationLoader(database)
    if set(loader.applied_migrations) - set(loader.disk_migrations):
        message = f"{name} comes from a newer version of PivotLab; upgrade this one"
        raise CommandError(message, returncode=2)


def _refuse_other_encodings() -> None:
    if connection.vendor != "postgresql":
        return
    with connection.cursor() as cursor:
        cursor.execute("SHOW server_encoding")
        [encoding] = cursor.fetchone()
    if encoding != "UTF8":
        raise CommandError(
            f"the database has the encoding {encoding}, and PivotLab needs UTF8. Make another with "
            "`createdb --encoding=UTF8 --template=template0`, and move any data there with "
            "`pivotlab backup` and `pivotlab restore`",
            returncode=2,
        )
