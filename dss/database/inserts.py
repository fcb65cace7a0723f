"""Plain inserts, for more rows than the models could save in good time."""

from collections.abc import Sequence
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper


def insert_statement(fields: Sequence[Any], database: BaseDatabaseWrapper) -> str:
    """The SQL that adds one row with these fields of a model, for `executemany`."""
    table = database.ops.quote_name(fields[0].model._meta.db_table)
    columns = ", ".join(database.ops.quote_name(field.column) for field in fields)
    return f"INSERT INTO {table} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"
