"""What the tape showed just before given instants: one query, for one trade or ten thousand."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import connection

from desk.rules.futures import OtherMonth
from desk.rules.terms import Print, Quote


@dataclass(frozen=True)
class Probe:
    """An instrument just before an instant. Fills of the order that is named are no evidence."""

    instrument_id: int
    before: datetime
    trading_day: date
    day_start: datetime
    firm: str = ""
    order_id: str = ""


@dataclass(frozen=True)
class Evidence:
    last_trade_pk: int | None
    last_trade: Print | None
    quote: Quote | None
    settlement: Decimal | None
    settled_on: date | None
    other_month: OtherMonth | None


_STANDING = """t.executed_at < p.before AND t.executed_at >= p.day_start
    AND t.kind = 'regular' AND t.standing_price IS NOT NULL
    AND (p.order_id = '' OR (p.firm, p.order_id) NOT IN
         ((t.buyer, t.buyer_order_id), (t.seller, t.seller_order_id)))"""

# Each probe searches back only as far as the one before it for the same order, and otherwise inherits its
# trade. Else every fill of a sweep would step over all the earlier fills.
_EVIDENCE = f"""
WITH asked AS (
    SELECT *, greatest(day_start, lag(before) OVER same_order) AS since
    FROM unnest(%s::bigint[], %s::timestamptz[], %s::date[], %s::timestamptz[], %s::text[], %s::text[])
         WITH ORDINALITY AS p(instrument_id, before, trading_day, day_start, firm, order_id, n)
    WINDOW same_order AS (PARTITION BY instrument_id, day_start, firm, order_id ORDER BY before, n)
), searched AS (
    SELECT p.*, found.id AS found_id, count(found.id) OVER same_order AS run
    FROM asked p LEFT JOIN LATERAL (
        SELECT t.id FROM market_trade t
        WHERE t.instrument_id = p.instrument_id AND t.executed_at >= p.since AND {_STANDING}
        ORDER BY t.executed_at DESC, t.id DESC LIMIT 1) found ON true
    WINDOW same_order AS (PARTITION BY instrument_id, day_start, firm, order_id ORDER BY before, n)
), probe AS (
    SELECT *, max(found_id) OVER (PARTITION BY instrument_id, day_start, firm, order_id, run) AS last_id
    FROM searched)
SELECT last.id, last.executed_at, last.standing_price, q.at, q.bid, q.ask, s.price, s.day,
       other.symbol, other.executed_at, other.standing_price, other.settlement
FROM probe p
LEFT JOIN LATERAL (
    SELECT id, executed_at, standing_price FROM market_trade WHERE id = p.last_id LIMIT 1) last ON true
LEFT JOIN LATERAL (
    SELECT at, bid, ask FROM market_quote WHERE instrument_id = p.instrument_id AND at < p.before
    ORDER BY at DESC, sequence DESC LIMIT 1) q ON true
LEFT JOIN LATERAL (
    SELECT day, price FROM market_settlement
    WHERE last.id IS NULL AND instrument_id = p.instrument_id AND day < p.trading_day
    ORDER BY day DESC LIMIT 1) s ON true
LEFT JOIN LATERAL (
    SELECT month.symbol, t.executed_at, t.standing_price, its.price AS settlement
    FROM market_instrument own
    JOIN market_product product ON product.id = own.product_id AND NOT product.is_option
    JOIN market_instrument month ON month.product_id = own.product_id AND month.id <> own.id
    JOIN market_settlement its ON its.instrument_id = month.id AND its.day = s.day
    JOIN LATERAL (
        SELECT t.id, t.executed_at, t.standing_price FROM market_trade t
        WHERE t.instrument_id = month.id AND {_STANDING}
        ORDER BY t.executed_at DESC, t.id DESC LIMIT 1) t ON true
    WHERE s.day IS NOT NULL AND own.id = p.instrument_id
    ORDER BY t.executed_at DESC, t.id DESC LIMIT 1) other ON true
ORDER BY p.n
"""


def evidence(probes: Iterable[Probe]) -> dict[Probe, Evidence]:
    """The settlement and other month are looked up only where the contract has not traded that day."""
    asked = list(dict.fromkeys(probes))
    if not asked:
        return {}
    columns = [list(column) for column in zip(*(vars(probe).values() for probe in asked), strict=True)]
    with connection.cursor() as cursor:
        cursor.execute(_EVIDENCE, columns)
        rows = cursor.fetchall()
    return {
        probe: Evidence(
            last_trade_pk=row[0],
            last_trade=Print(*row[1:3]) if row[0] else None,
            quote=Quote(*row[3:6]) if row[3] else None,
            settlement=row[6],
            settled_on=row[7],
            other_month=OtherMonth(*row[8:]) if row[8] else None,
        )
        for probe, row in zip(asked, rows, strict=True)
    }
