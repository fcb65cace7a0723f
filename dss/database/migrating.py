"""Bringing the database up to date, and other steps that commands take with it."""

import fcntl
import logging
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import Error as DatabaseError
from django.db import connection
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

logger = logging.getLogger(__name__)

MIGRATION_LOCK = 0x7069766F  # any number that is the same on every machine


@contextmanager
def refusing(what: str) -> Iterator[None]:
    """Turn a failure of the database or the disk into one line and exit code 2."""
    try:
        yield
    except (DatabaseError, OSError) as error:
        raise CommandError(f"{what}: {' '.join(str(error).split())}", returncode=2) from error


def migrate() -> None:
    with refusing("the database cannot be used"), _one_at_a_time():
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


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    """Servers and workers that start together must not both migrate."""
    with (settings.PIVOTLAB_HOME / "migration.lock").open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        try:
            yield
        finally:
            connection.close()  # which releases the advisory lock
