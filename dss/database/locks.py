"""Locks, taken in one order everywhere so that no two transactions can wait for each other.

The order is that of ownership: a user, an experiment, a problem, a plan, a run, then
the parts of those, and jobs last. Rows of one table go by rising id. A transaction may skip a step,
but one that changes several parts of something locks that thing first. A statement that writes a
single row needs no lock.

On SQLite a transaction has the whole database, and the row locks only check that the rows exist.
"""

import fcntl
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from django.apps import apps
from django.db import Error as DatabaseError
from django.db import OperationalError, connection, transaction
from django.db.models import CASCADE, Model, Q, QuerySet

# PostgreSQL's codes for a wait that `lock_timeout` or `statement_timeout` has ended.
TIMED_OUT = ("55P03", "57014")
GIVE_WAY_SECONDS = 0.01


def lock(rows: QuerySet[Any]) -> list[Any]:
    """Keep others from changing or deleting the rows until the transaction ends. Gives their ids.

    Others can still commit rows that refer to them. PostgreSQL checks references at the commit,
    out of any order, so a lock that stopped those checks could deadlock.
    """
    return _lock(rows, no_key=True)


def keep(*rows: Any) -> None:
    """Lock each row that is not None in turn, or raise its DoesNotExist if it has been deleted."""
    for row in filter(None, rows):
        if not lock(row._meta.base_manager.filter(pk=row.pk)):
            raise row.DoesNotExist(f"{row._meta.verbose_name} {row.pk} has been deleted")


@transaction.atomic
def delete(rows: QuerySet[Any]) -> None:
    """Delete rows with all that belongs to them. Django alone would start with the parts."""
    if connection.features.has_select_for_update:
        owners = _with_owned(rows)
        # The first round waits for those who are at work on them. The second keeps out new parts.
        for no_key in (True, False):
            for some in owners:
                _lock(some, no_key)
    rows.delete()


def lock_tables(tables: Sequence[str]) -> None:
    """Have whole tables alone until the transaction ends.

    Queries take their tables in any order. So this gives way and tries again, long before
    PostgreSQL would look for a deadlock and end somebody's transaction.
    """
    if connection.vendor != "postgresql":
        return
    names = ", ".join(map(connection.ops.quote_name, tables))
    with connection.cursor() as cursor:
        while True:
            try:
                with transaction.atomic():
                    cursor.execute("SET LOCAL lock_timeout = 50; SET LOCAL statement_timeout = 300")
                    cursor.execute(f"LOCK TABLE {names} IN ACCESS EXCLUSIVE MODE")
                    cursor.execute("RESET lock_timeout; RESET statement_timeout")
                return
            except OperationalError as error:
                if getattr(error.__cause__, "sqlstate", None) not in TIMED_OUT:
                    raise
            time.sleep(0.1)


def give_way() -> None:
    """Call it between the transactions of long work.

    SQLite has no queue of writers: those who wait try again now and then, and must find it free.
    """
    if connection.vendor == "sqlite":
        time.sleep(GIVE_WAY_SECONDS)


@contextmanager
def one_at_a_time(name: str) -> Iterator[None]:
    """For work of many transactions that no two processes may do at once. Death releases it."""
    if connection.vendor == "sqlite":
        with Path(connection.settings_dict["NAME"]).with_name(f"{name}.lock").open("w") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield
        return
    key = zlib.crc32(f"pivotlab {name}".encode())
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [key])
    try:
        yield
    finally:
        # A connection that has failed has lost the lock too.
        with suppress(DatabaseError), connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


def _lock(rows: QuerySet[Any], no_key: bool) -> list[Any]:
    locked = rows.select_for_update(no_key=no_key).order_by("pk")
    return list(locked.values_list("pk", flat=True))


def _with_owned(rows: QuerySet[Any]) -> list[QuerySet[Any]]:
    """The rows, and those that go with them and have parts of their own, in the order of locks."""
    found = {rows.model: rows.model._base_manager.filter(pk__in=rows.values("pk"))}
    for model in _owning_models():
        owned = Q()
        for link in _links(model):
            if link.related_model in found:
                owned |= Q(**{f"{link.name}__in": found[link.related_model]})
        if owned:
            found[model] = model._base_manager.filter(owned)
    return list(found.values())


@cache
def _owning_models() -> list[type[Model]]:
    def depth(model: type[Model]) -> int:
        return max((1 + depth(link.related_model) for link in _links(model)), default=0)

    models = apps.get_models(include_auto_created=True)
    owning = {link.related_model for model in models for link in _links(model)}
    return sorted(owning, key=lambda model: (depth(model), model._meta.label))


def _links(model: type[Model]) -> list[Any]:
    """Its foreign keys to what it belongs to."""
    fields: Any = model._meta.concrete_fields
    return [
        field
        for field in fields
        if field.is_relation
        and field.remote_field.on_delete is CASCADE
        and field.related_model is not model
    ]
