"""Backups. A backup is a SQLite database, whichever kind the site uses.

So an old one is brought up to date by the ordinary migrations, and one command both restores a
site and moves it between SQLite and PostgreSQL.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from django.apps import apps
from django.core.management import CommandError
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connection, connections, models, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.utils import ConnectionHandler

from dss.database import locks, migrating
from dss.database.statements import insert_statement
from dss.database.text import storable
from dss.jobs import leases
from dss.jobs.models import Leased

FILE = "backup"  # the alias of the connection to a backup
BATCH_ROWS = 2000
# These describe running processes, not the site's data.
TRANSIENT = ("django_q", "operations")


def back_up(path: Path) -> None:
    """Write the database as it is at one moment. The file appears only when it is whole."""
    with _draft(path.parent) as draft:
        if connection.vendor == "sqlite":
            with connection.cursor() as cursor:
                cursor.execute("VACUUM INTO %s", [str(draft)])
        else:
            _migrate(draft)
            with _opened(draft), transaction.atomic(), connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
                _replace_rows(DEFAULT_DB_ALIAS, FILE)
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(path)


def restore(path: Path, scratch: Path) -> None:
    """Replace all the site's data in one transaction. Workers find their claims gone."""
    with _draft(scratch) as draft:
        shutil.copyfile(path, draft)
        with _opened(draft) as backup:
            _check(backup)
            is_behind = migrating.is_behind(backup)
        if is_behind:
            _migrate(draft)
        with _opened(draft), transaction.atomic():
            locks.lock_tables(_tables())
            _replace_rows(FILE, DEFAULT_DB_ALIAS)
            for model in _models():
                if issubclass(model, Leased):
                    leases.hand_back(model._default_manager.all(), prefix="")


def _check(backup: BaseDatabaseWrapper) -> None:
    if "runs_trial" not in backup.introspection.table_names():
        raise CommandError("this file is not a backup of PivotLab", returncode=2)
    migrating.refuse_newer(backup, "this backup")
    with backup.cursor() as cursor:
        if cursor.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise CommandError("this backup is damaged", returncode=2)


@contextmanager
def _draft(folder: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".pivotlab-", dir=folder) as private:
        draft = Path(private, "pivotlab.sqlite3").resolve()
        draft.touch(mode=0o600)
        yield draft


def _migrate(draft: Path) -> None:
    """In a process of its own, since a migration may take for granted that it has the default."""
    variables = {"PIVOTLAB_HOME": str(draft.parent), "DATABASE_URL": ""}
    done = subprocess.run(
        [sys.executable, "-P", "-m", "dss", "migrate", "--no-input"],
        env=os.environ | variables | {"PYTHONPATH": os.pathsep.join(sys.path)},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise CommandError(f"the backup cannot be migrated:\n{done.stderr}", returncode=2)


@contextmanager
def _opened(path: Path) -> Iterator[BaseDatabaseWrapper]:
    config = {"ENGINE": "django.db.backends.sqlite3", "NAME": path}
    connections[FILE] = backup = ConnectionHandler({DEFAULT_DB_ALIAS: {}, FILE: config})[FILE]
    try:
        yield backup
    finally:
        backup.close()
        del connections[FILE]


def _models() -> list[type[models.Model]]:
    return [
        model
        for model in apps.get_models(include_auto_created=True)
        if not model._meta.proxy and model._meta.app_label not in TRANSIENT
    ]


def _tables() -> list[str]:
    return [model._meta.db_table for model in _models()]


def _replace_rows(source: str, target: str) -> None:
    into = connections[target]
    with transaction.atomic(target), into.cursor() as cursor:
        for statement in into.ops.sql_flush(no_style(), _tables()):
            cursor.execute(statement)
        for model in _models():
            _copy(model, source, into)
            if into.vendor == "postgresql" and model._meta.auto_field:
                _advance_sequence(model, into)


def _copy(model: type[models.Model], source: str, into: BaseDatabaseWrapper) -> None:
    """Plain inserts, because saving a model would set its dates anew."""
    fields = model._meta.local_concrete_fields
    insert = insert_statement(fields, into)
    size = 1 if any(isinstance(field, models.BinaryField) for field in fields) else BATCH_ROWS
    names = [field.attname for field in fields]
    rows = (
        [
            one.get_db_prep_save(storable(value), into)
            for one, value in zip(fields, row, strict=True)
        ]
        for row in model._base_manager.using(source).order_by().values_list(*names).iterator(size)
    )
    with into.cursor() as cursor:
        while batch := list(islice(rows, size)):
            cursor.executemany(insert, batch)


def _advance_sequence(model: type[models.Model], into: BaseDatabaseWrapper) -> None:
    """Never back, or work still under way could land on a new row with an old id."""
    table, key = into.ops.quote_name(model._meta.db_table), str(model._meta.pk.column)
    with into.cursor() as cursor:
        cursor.execute(
            f"SELECT setval(name, GREATEST(nextval(name), (SELECT max({key}) FROM {table})))"
            " FROM pg_get_serial_sequence(%s, %s) AS name",
            [table, key],
        )
