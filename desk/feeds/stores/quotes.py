"""A quote has no ID. It is known by its symbol, its microsecond and its place among the quotes there."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from django.db import connection

from desk.feeds.database import BATCH, batches, copy
from desk.feeds.problems import Problems
from desk.feeds.stores.base import Record, Stored
from desk.market.models import InvalidQuote, Quote, UnderlyingQuote

T = TypeVar("T")


@dataclass(frozen=True)
class Book:
    """A table of quotes. `key` is a column of the table and an attribute of a `Listing`."""

    model: type[Quote] | type[UnderlyingQuote]
    key: str
    sources: tuple[str, ...] = ()

    @property
    def table(self) -> str:
        return self.model._meta.db_table

    @property
    def stage(self) -> str:
        return f"incoming_{self.table}"

    @property
    def facts(self) -> tuple[str, ...]:
        return ("bid", "ask", *self.sources)


CONTRACTS = Book(Quote, "instrument_id", ("bid_firm", "ask_firm", "bid_exchange", "ask_exchange"))
UNDERLYINGS = Book(UnderlyingQuote, "symbol")


class _Posted:
    """Two are the same quote if their prices agree, and so do the sources that both name."""

    def __init__(self, facts: list[str | None]) -> None:
        self.facts = facts

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Posted):
            return NotImplemented
        return all(a == b or "" in (a, b) for a, b in zip(self.facts, other.facts, strict=True))


def store(records: Iterable[Record], problems: Problems, now: datetime, book: Book = CONTRACTS) -> Stored:
    key, facts = book.key, ", ".join(book.facts)
    with connection.cursor() as cursor:
        # The table lasts as long as the connection, so a stream of small loads does not churn the catalogue.
        cursor.execute(
            f"""CREATE TEMPORARY TABLE IF NOT EXISTS {book.stage} ON COMMIT DELETE ROWS
                AS SELECT {key}, at, 0::bigint AS line, {facts} FROM {book.table} WITH NO DATA;
            DELETE FROM {book.stage}"""
        )
        staged = 0
        for batch in batches(records):
            rows = (
                (
                    getattr(listing, key),
                    values["at"],
                    line,
                    values.get("bid"),
                    values.get("ask"),
                    *[values.get(name, "") for name in book.sources],
                )
                for line, listing, values in batch
            )
            copy(book.stage, (key, "at", "line", *book.facts), rows)
            staged += len(batch)
        problems.refuse_if_any()
        if staged >= BATCH:
            cursor.execute(f"ANALYZE {book.stage}")
        joined = _join_overlaps(book)
        cursor.execute(
            f"INSERT INTO {book.table} ({key}, at, sequence, {facts}) "
            f"{_numbered(book)} WHERE NOT EXISTS (SELECT {_held(book)})"
        )
        return Stored(joined.new + cursor.rowcount, joined.completed)


def _numbered(book: Book) -> str:
    return f"""
        SELECT {book.key}, at, row_number() OVER (PARTITION BY {book.key}, at ORDER BY line) - 1 AS sequence,
               {", ".join(book.facts)}
        FROM {book.stage} new"""


def _held(book: Book) -> str:
    return f"FROM {book.table} held WHERE held.{book.key} = new.{book.key} AND held.at = new.at"


def _differing(book: Book) -> str:
    """The microseconds for which the tape has quotes, but not these quotes in these places."""
    new, held = (", ".join(f"{side}.{name}::text" for name in book.facts) for side in ("new", "held"))
    return f"""
        SELECT {book.key}, at,
               array_agg(ARRAY[{new}] ORDER BY sequence),
               (SELECT array_agg(ARRAY[{held}] ORDER BY held.sequence) {_held(book)})
        FROM (
            SELECT new.*, held.at IS NOT NULL AND ({held}) IS NOT DISTINCT FROM ({new}) AS same
            FROM ({_numbered(book)} WHERE EXISTS (SELECT {_held(book)})) new
            LEFT JOIN {book.table} held USING ({book.key}, at, sequence)
        ) new
        GROUP BY {book.key}, at
        HAVING NOT bool_and(same)"""


def _join_overlaps(book: Book) -> Stored:
    added = completed = 0
    with connection.chunked_cursor() as differing:
        differing.execute(_differing(book))
        for key, at, incoming, held in differing:
            whole, places = _merged(held, incoming)
            if whole == held:
                continue
            moment: dict[str, Any] = {book.key: key, "at": at}
            book.model.objects.filter(**moment).delete()
            rows = ((key, at, sequence, *facts) for sequence, facts in enumerate(whole))
            copy(book.table, (book.key, "at", "sequence", *book.facts), rows)
            added += len(whole) - len(held)
            completed += sum(whole[place] != facts for place, facts in zip(places, held, strict=True))
            if book is CONTRACTS:
                # A mark follows its quote to its new place.
                for mark in InvalidQuote.objects.filter(**moment, sequence__lt=len(places)):
                    mark.sequence = places[mark.sequence]
                    mark.save(update_fields=["sequence"])
    return Stored(added, completed)


def _merged(
    held: list[list[str | None]], incoming: list[list[str | None]]
) -> tuple[list[list[str | None]], list[int]]:
    """The joined quotes with every source that either list names, and where the held ones now are."""
    old, new = [*map(_Posted, held)], [*map(_Posted, incoming)]
    joined = join(old, new)
    whole = [quote.facts for quote in joined]
    for part in (new, old):
        rest = iter(enumerate(joined))
        places = [next(place for place, other in rest if other == quote) for quote in part]
        for place, quote in zip(places, part, strict=True):
            whole[place] = [a or b for a, b in zip(whole[place], quote.facts, strict=True)]
    return whole, places


def join(held: list[T], incoming: list[T]) -> list[T]:
    """One microsecond's quotes from two files, either of which may have been cut in the middle of it."""
    if _within(incoming, held):
        return held
    if _within(held, incoming):
        return incoming
    for shared in range(min(len(held), len(incoming)), 0, -1):
        if held[-shared:] == incoming[:shared]:
            return held + incoming[shared:]
        if incoming[-shared:] == held[:shared]:
            return incoming + held[shared:]
    return held + incoming


def _within(part: Sequence[T], whole: Sequence[T]) -> bool:
    rest = iter(whole)
    return all(item in rest for item in part)
