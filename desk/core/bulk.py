"""Makes, reads and inserts rows by the thousand, several times cheaper than the ORM's own ways."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple, TypeVar

from django.db import connection, models
from django.db.models.base import ModelState
from django.db.models.expressions import DatabaseDefault
from pydantic_core import to_json

Row = TypeVar("Row", bound=models.Model)


class _Shape(NamedTuple):
    defaults: dict[str, Any]
    # Defaults that each row needs its own copy of.
    makers: dict[str, Callable[[], Any]]
    # The column that holds each related object's id.
    related: dict[str, str]


def new(model: type[Row], **values: Any) -> Row:
    """What `model(**values)` gives, without the descriptors and signals that take most of its time."""
    shape, row, state = _shape(model), model.__new__(model), ModelState()
    state.fields_cache = linked = {}
    for name, column in shape.related.items():
        if name in values:
            linked[name] = other = values.pop(name)
            values[column] = other and other.id
    fields = shape.defaults | values
    if len(fields) > len(shape.defaults):
        raise TypeError(f"{model.__name__} has no field {min(values.keys() - shape.defaults.keys())}.")
    for name, make in shape.makers.items():
        if name not in values:
            fields[name] = make()
    fields["_state"] = state
    row.__dict__ = fields
    return row


def read(rows: models.QuerySet[Row]) -> list[Row]:
    """What `list(rows)` gives, for a query with no annotations or related rows."""
    model, found = rows.model, []
    columns = list(_shape(model).defaults)
    for values in rows.values_list(*columns):
        row, state = model.__new__(model), ModelState()
        state.adding, state.db = False, rows.db
        row.__dict__ = dict(zip(columns, values, strict=True), _state=state)
        found.append(row)
    return found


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
def _shape(model: type[models.Model]) -> _Shape:
    fields = model._meta.concrete_fields
    return _Shape(
        {field.attname: field.get_default() for field in fields},
        {field.attname: field.default for field in fields if field.has_default() and callable(field.default)},
        {field.name: field.attname for field in fields if field.is_relation},
    )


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
