"""Calendar spread quotes, from which a month's implied market is formed (Rules 5.12.A.2 and 5.12.B.2)."""

from collections.abc import Iterable
from datetime import date, datetime
from functools import cache

from desk.feeds import cells
from desk.feeds.database import batches
from desk.feeds.kinds import Column, Kind
from desk.feeds.listings import listing_of
from desk.feeds.problems import Problems
from desk.feeds.stores.base import Record, Stored, is_ahead
from desk.rules.symbols import parse_symbol
from desk.settlements.models import SpreadQuote

SPREAD_QUOTES = Kind(
    "spread_quotes",
    "spread quote",
    "at",
    (
        Column("symbol", cells.text, "The month that the spread’s buyer buys, such as MWEZ6.", required=True),
        Column("against", cells.text, "The month that its buyer sells, such as MWEH7.", required=True),
        Column("at", cells.instant, "When the quote took effect, in ISO 8601.", required=True, label="Time"),
        Column(
            "bid",
            cells.differential,
            "The best bid, as the month bought minus the month sold. It may be zero or negative; empty if none.",
            required=True,
            blank=True,
        ),
        Column("ask", cells.differential, "The best offer; empty if none.", required=True, blank=True),
    ),
    "symbol,against,at,bid,ask\nMWEZ6,MWEH7,2026-03-03T10:04:30-06:00,-0.1050,-0.1000\n",
)


def store(records: Iterable[Record], problems: Problems, now: datetime) -> Stored:
    """Of one spread's rows at one instant, the last stands."""
    months, new, corrected = cache(_months), 0, 0
    for batch in batches(records):
        quotes = {}
        for line, listing, values in batch:
            if is_ahead(line, "at", values, problems, now):
                continue
            try:
                near, far, buys_near = months(listing.symbol, values["against"], values["at"].date())
            except ValueError as error:
                problems.add(line, "against", str(error))
                continue
            bid, ask = values.get("bid"), values.get("ask")
            quotes[near, far, values["at"]] = (bid, ask) if buys_near else (ask and -ask, bid and -bid)
        held = SpreadQuote.objects.filter(
            near__in={near for near, _, _ in quotes}, at__in={at for _, _, at in quotes}
        )
        known = {(row.near_id, row.far_id, row.at): (row.bid, row.ask) for row in held}
        changed = [
            SpreadQuote(near_id=near, far_id=far, at=at, bid=bid, ask=ask)
            for (near, far, at), (bid, ask) in quotes.items()
            if known.get((near, far, at)) != (bid, ask)
        ]
        SpreadQuote.objects.bulk_create(
            changed, update_conflicts=True, unique_fields=["near", "far", "at"], update_fields=["bid", "ask"]
        )
        added = len(quotes.keys() - known.keys())
        new, corrected = new + added, corrected + len(changed) - added
    return Stored(new, corrected=corrected)


def _months(symbol: str, against: str, on: date) -> tuple[int, int, bool]:
    """The near and the far instrument, and whether the spread's buyer buys the near one."""
    bought, sold = parse_symbol(symbol, on), parse_symbol(against, on)
    if bought.right or sold.right or bought.root != sold.root or bought.month == sold.month:
        raise ValueError(f"{bought.symbol} and {sold.symbol} are not two months of one future.")
    near, far = sorted((bought, sold), key=lambda contract: contract.month)
    return listing_of(near).instrument_id, listing_of(far).instrument_id, near is bought
