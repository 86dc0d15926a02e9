"""Inserts many rows with few statements.

A statement for each row is slow, and far slower in a thread: Python gives up its lock for each one,
and waits to get it back.
"""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, Connection, Float, Integer, Table

SQLITE_VALUES = 10_000  # in one statement
POSTGRES_ROWS = 10_000

Rows = Sequence[Sequence[Any]]


def insert(
    connection: Connection, table: Table, columns: Sequence[str], rows: Rows, conflict: str = ""
) -> None:
    """Inserts the rows, with JSON, times and enums as text. `conflict` is an ON CONFLICT clause."""
    head = f"INSERT INTO {table.name} ({', '.join(columns)})"
    is_sqlite = connection.dialect.name == "sqlite"
    step = SQLITE_VALUES // len(columns) if is_sqlite else POSTGRES_ROWS
    for start in range(0, len(rows), step):
        part = rows[start : start + step]
        if is_sqlite:
            source, values = _as_rows(part)
        else:
            source, values = _as_arrays(connection, [table.c[name] for name in columns], part)
        connection.exec_driver_sql(f"{head} {source} {conflict}", tuple(values))


def _as_rows(rows: Rows) -> tuple[str, list[Any]]:
    marks = f"({','.join('?' * len(rows[0]))})"
    return f"VALUES {','.join([marks] * len(rows))}", [value for row in rows for value in row]


def _as_arrays(
    connection: Connection, columns: list[Column[Any]], rows: Rows
) -> tuple[str, list[Any]]:
    marks, arrays = [], []
    for column, values in zip(columns, zip(*rows, strict=True), strict=True):
        array = list(values)
        for stored, kind in ((Float, float), (Integer, int), (Boolean, bool)):
            if isinstance(column.type, stored):  # psycopg takes no list of mixed types
                array = [None if value is None else kind(value) for value in values]
        # The binary form is faster, but needs a value to tell the type by.
        mark = "%b" if any(value is not None for value in array) else "%t"
        # The table decides how wide a whole number may be.
        sent = BigInteger() if isinstance(column.type, Integer) else column.type
        marks.append(f"{mark}::{sent.compile(connection.dialect)}[]")
        arrays.append(array)
    return f"SELECT * FROM unnest({', '.join(marks)})", arrays
