"""A quote has no ID. It is known by its instrument, its microsecond and its place among the quotes there."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TypeVar

from django.db import connection

from desk.feeds.database import BATCH, batches, copy
from desk.feeds.problems import Problems
from desk.feeds.stores.base import Record, Stored
from desk.market.models import Quote

T = TypeVar("T")
COLUMNS = ("instrument_id", "at", "sequence", "bid", "ask")

# The table lasts as long as the connection, so a stream of small loads does not churn the catalogue.
_STAGE = """
    CREATE TEMPORARY TABLE IF NOT EXISTS incoming_quote
        (instrument_id bigint, at timestamptz, line bigint, bid numeric, ask numeric) ON COMMIT DELETE ROWS;
    DELETE FROM incoming_quote
"""
_NUMBERED = """
    SELECT instrument_id, at,
           row_number() OVER (PARTITION BY instrument_id, at ORDER BY line) - 1 AS sequence, bid, ask
    FROM incoming_quote
"""
_HELD = "FROM market_quote held WHERE held.instrument_id = new.instrument_id AND held.at = new.at"
# The microseconds for which the tape has quotes, but not these quotes in these places.
_DIFFERING = f"""
    SELECT instrument_id, at,
           array_agg(ARRAY[bid, ask] ORDER BY sequence),
           (SELECT array_agg(ARRAY[held.bid, held.ask] ORDER BY held.sequence) {_HELD})
    FROM (
        SELECT new.*,
               held.at IS NOT NULL AND (held.bid, held.ask) IS NOT DISTINCT FROM (new.bid, new.ask) AS same
        FROM ({_NUMBERED} new WHERE EXISTS (SELECT {_HELD})) new
        LEFT JOIN market_quote held USING (instrument_id, at, sequence)
    ) new
    GROUP BY instrument_id, at
    HAVING NOT bool_and(same)
"""
_ADD = f"INSERT INTO market_quote ({', '.join(COLUMNS)}) {_NUMBERED} new WHERE NOT EXISTS (SELECT {_HELD})"


def store(records: Iterable[Record], problems: Problems, now: datetime) -> Stored:
    with connection.cursor() as cursor:
        cursor.execute(_STAGE)
        staged = 0
        for batch in batches(records):
            rows = (
                (listing.instrument_id, values["at"], line, values.get("bid"), values.get("ask"))
                for line, listing, values in batch
            )
            copy("incoming_quote", ("instrument_id", "at", "line", "bid", "ask"), rows)
            staged += len(batch)
        problems.refuse_if_any()
        if staged >= BATCH:
            cursor.execute("ANALYZE incoming_quote")
        joined = _join_overlaps()
        cursor.execute(_ADD)
        return Stored(joined + cursor.rowcount)


def _join_overlaps() -> int:
    added = 0
    with connection.chunked_cursor() as differing:
        differing.execute(_DIFFERING)
        for instrument_id, at, incoming, held in differing:
            whole = join(held, incoming)
            if whole != held:
                Quote.objects.filter(instrument_id=instrument_id, at=at).delete()
                rows = ((instrument_id, at, sequence, *sides) for sequence, sides in enumerate(whole))
                copy(Quote._meta.db_table, COLUMNS, rows)
                added += len(whole) - len(held)
    return added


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
