"""Assessing and ruling on a runaway algorithm's trades, beside an as-of join and a COPY of what was written."""

import random
from datetime import datetime, timedelta
from decimal import Decimal
from time import perf_counter
from typing import Any

from django.db import connection, transaction
from django.urls import reverse
from django.utils import timezone

from desk.events.models import RULED_ON, Event
from desk.events.operations.preparation import open_event, order_ruling
from desk.events.operations.ruling import run_ordered
from desk.runtime.bench import fixtures
from desk.runtime.bench.timing import beside_floor

SERIES = 50
APART = timedelta(milliseconds=20)
# The ruling adds rows to these. Its updates of trades and reviews have no part in the floor.
WRITTEN = (
    *("cases_review", "cases_ruling", "cases_rulingline", "market_correction"),
    *("notices_alert", "notices_notice", "notices_delivery", "audit_entry", "audit_unsealed"),
)
AS_OF = """
SELECT t.id, t.price, t.quantity, q.bid, q.ask FROM market_trade t, LATERAL (
    SELECT bid, ask FROM market_quote WHERE instrument_id = t.instrument_id AND at < t.executed_at
    ORDER BY at DESC, sequence DESC LIMIT 1) q
WHERE t.venue = 'options'"""
FOREIGN_KEYS = (
    "SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = %s::regclass AND contype = 'f'"
)


def measure(quick: bool) -> dict[str, Any]:
    trades, official = 1_000 if quick else 10_000, fixtures.setting().official
    start = timezone.now() - timedelta(minutes=10)
    _lay_tape(trades, start)
    settings = {"title": "Benchmark", "starts_at": start, "ends_at": start + trades * APART}
    settings |= {"away_transactions": 10_000, "away_contracts": 250_000}
    # A running worker has its routes loaded already.
    reverse("events:list")
    began = perf_counter()
    event = open_event("options", settings, by=official, now=timezone.now())
    previewed = perf_counter()
    order_ruling(event, seen=event.digest, by=official, now=timezone.now())
    run_ordered(timezone.now)
    seconds = perf_counter() - previewed
    event.refresh_from_db()
    if event.state != Event.State.RULED or event.rows.filter(result__in=RULED_ON).count() != trades:
        raise RuntimeError(f"The event's trades were not all ruled on. {event.failure}")
    floor = _floor()
    return beside_floor(seconds, floor, preview_seconds=round(previewed - began, 2), trades=trades)


def _lay_tape(count: int, start: datetime) -> None:
    """ALDR buys far above the offer or sells far below the bid, each time against a fresh quote."""
    chance, expiry = random.Random(521), start + timedelta(days=60)
    quotes, trades = [], []
    for n in range(count):
        series, at = chance.randrange(SERIES), start + n * APART
        symbol = f"XYZ{expiry:%y%m%d}{'CP'[series % 2]}{(20 + series) * 1000:08}"
        bid = Decimal(300 + series * 30 + chance.randrange(40)) / 100
        ask, miss = bid + Decimal(chance.randint(1, 20)) / 100, Decimal(chance.randint(110, 250)) / 100
        quotes.append((symbol, (at - APART / 2).isoformat(), bid, ask))
        deal = (ask + miss, "ALDR", "BRCH") if chance.random() < 0.5 else (bid - miss, "BRCH", "ALDR")
        trades.append((f"R{n}", symbol, at.isoformat(), chance.randint(1, 120), *deal, f"B{n}", f"S{n}"))
    fixtures.load("quotes", "symbol,at,bid,ask", quotes)
    header = "trade_id,symbol,executed_at,quantity,price,buyer,seller,buyer_order_id,seller_order_id"
    fixtures.load("trades", header, trades)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE market_trade, market_quote")


def _floor() -> float:
    """The copies have the originals' indexes and foreign keys, and are filled in one transaction."""
    rows = {}
    with connection.cursor() as cursor:
        for table in WRITTEN:
            cursor.execute(f"CREATE TABLE floor_{table} (LIKE {table} INCLUDING ALL)")
            cursor.execute(FOREIGN_KEYS, [table])
            for (definition,) in cursor.fetchall():
                cursor.execute(f"ALTER TABLE floor_{table} ADD {definition}")
            with cursor.copy(f"COPY {table} TO STDOUT") as copy:
                rows[table] = b"".join(copy)
        began = perf_counter()
        with transaction.atomic():
            cursor.execute(AS_OF)
            cursor.fetchall()
            for table, data in rows.items():
                with cursor.copy(f"COPY floor_{table} FROM STDIN") as copy:
                    copy.write(data)
        seconds = perf_counter() - began
        cursor.execute(f"DROP TABLE {', '.join(f'floor_{table}' for table in WRITTEN)}")
    return seconds
