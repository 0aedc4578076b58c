"""Inserts rows with one fixed statement per table: much cheaper than `bulk_create`, for one row or many."""

from collections.abc import Iterable
from functools import cache
from typing import TypeVar

from django.db import connection, models
from django.db.models.expressions import DatabaseDefault
from pydantic_core import to_json

Row = TypeVar("Row", bound=models.Model)


def insert(rows: Iterable[Row], *, on_conflict: str = "") -> list[Row]:
    """Save new rows of one model and set their ids. JSON fields may hold dataclasses and decimals.

    With `on_conflict` (such as `DO NOTHING`), ids are set only if every row went in. Assign a related
    object only once it is saved. A column's database default applies if the first row leaves it unset.
    """
    saved = list(rows)
    if not saved:
        return saved
    model, first = type(saved[0]), vars(saved[0])
    columns = tuple(name for name in _columns(model) if not isinstance(first[name], DatabaseDefault))
    values = to_json([{name: fields[name] for name in columns} for fields in map(vars, saved)]).decode()
    with connection.cursor() as cursor:
        cursor.execute(_statement(model._meta.db_table, columns, on_conflict), [values])
        ids = cursor.fetchall()
    if len(ids) == len(saved):
        for row, (pk,) in zip(saved, ids, strict=True):
            row.pk, row._state.adding, row._state.db = pk, False, connection.alias
    return saved


@cache
def _columns(model: type[models.Model]) -> list[str]:
    return [
        field.attname for field in model._meta.concrete_fields if not (field.primary_key or field.generated)
    ]


@cache
def _statement(table: str, columns: tuple[str, ...], on_conflict: str) -> str:
    names = ", ".join(f'"{name}"' for name in columns)
    return (
        f"INSERT INTO {table} ({names}) SELECT {names} FROM json_populate_recordset(NULL::{table}, %s::json) "
        f"{f'ON CONFLICT {on_conflict}' if on_conflict else ''} RETURNING id"
    )
