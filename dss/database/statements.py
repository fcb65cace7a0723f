"""Plain SQL, for more rows or bytes than the models could save in good time."""

from collections.abc import Sequence
from typing import Any

from django.db import connection
from django.db.backends.base.base import BaseDatabaseWrapper


def insert_statement(fields: Sequence[Any], database: BaseDatabaseWrapper) -> str:
    """The SQL that adds one row with these fields of a model, for `executemany`."""
    table = database.ops.quote_name(fields[0].model._meta.db_table)
    columns = ", ".join(database.ops.quote_name(field.column) for field in fields)
    return f"INSERT INTO {table} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"


def execute_binary(statement: str, values: Sequence[Any]) -> tuple[Any, ...] | None:
    """Gives the first row, if there is one.

    Django would talk to PostgreSQL in hexadecimal text, which takes about five times as long.
    """
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor != "postgresql":
            cursor.execute(statement, values)
            return cursor.fetchone()
        from psycopg import Cursor

        with Cursor(connection.connection) as direct:
            direct.execute(statement, values, binary=True, prepare=False)
            return direct.fetchone() if direct.description else None
