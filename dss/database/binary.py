"""Statements that carry megabytes."""

from collections.abc import Sequence
from typing import Any

from django.db import connection


def execute(statement: str, values: Sequence[Any]) -> tuple[Any, ...] | None:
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
