"""Databento's CSV, in any schema that has trades or a top of book, as rows in the standard columns."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from hashlib import blake2b

from desk.feeds import cells
from desk.feeds.formats import Row
from desk.feeds.problems import Problems
from desk.feeds.sources import unreadable
from desk.rules.times import EPOCH

_NO_PRICE = ("", str(2**63 - 1), "9223372036.854775807", "nan", "NaN")
_NO_TIME = ("", str(2**64 - 1))
_PRICES = ("price", "bid_px_00", "ask_px_00")
_NANOSECONDS = re.compile(r"\.[0-9]{6}([0-9]{1,3})|^[0-9]{16}([0-9]{3})$")
_WHOLE = re.compile(r"-?[0-9]{1,19}")
_TICK = timedelta(microseconds=1)

Records = Iterator[tuple[int, dict[str, str]]]


def is_header(row: list[str]) -> bool:
    names = {cells.plain_name(cell) for cell in row}
    return "ts_event" in names and bool(names & {"rtype", "publisher_id", "instrument_id"})


def sources(kind: str, header: list[str], line: int) -> dict[str, str]:
    """The heading from which each standard column comes."""
    if kind == "trades":
        if "action" not in header:
            raise unreadable(
                "This Databento file has no action column, so it does not list each trade. "
                "Load a BBO file as quotes. For trades, use the trades, TBBO or MBP-1 schema.",
                line,
            )
        found = {"symbol": "symbol", "executed_at": "ts_event", "price": "price", "quantity": "size"}
    else:
        # A BBO row is a sample taken at ts_recv; its ts_event is the last trade's.
        at = "ts_event" if "action" in header else "ts_recv"
        found = {"symbol": "symbol", "at": at, "bid": "bid_px_00", "ask": "ask_px_00"}
    if "symbol" not in header:
        raise unreadable(
            "This Databento file has no symbol column. Export it again with map_symbols on.", line
        )
    if absent := [name for name in found.values() if name not in header]:
        raise unreadable(f"This Databento file holds no {kind}: it lacks {', '.join(absent)}.", line)
    return found


def standard_rows(
    kind: str, header: list[str], sample: list[Row], rows: Iterator[Row], problems: Problems
) -> Iterator[Row]:
    """`rows` includes the `sample`, which shows how prices are written."""
    price = _fixed_point if _has_raw_prices(header, sample) else _dollars
    convert = _trades if kind == "trades" else _quotes
    return convert(_records(header, rows, problems), price, problems)


def _records(header: list[str], rows: Iterator[Row], problems: Problems) -> Records:
    for line, row in rows:
        if len(row) < len(header) or any(row[len(header) :]):
            problems.add(line, "", f"The header has {len(header)} cells and this row has {len(row)}.")
        else:
            yield line, dict(zip(header, map(str.strip, row), strict=False))


def _has_raw_prices(header: list[str], sample: list[Row]) -> bool:
    """Raw prices count billionths. A spreadsheet saves 5529.000000000 as 5529, which is not raw."""
    places = [place for place, name in enumerate(header) if name in _PRICES]
    prices = [row[place].strip() for _, row in sample for place in places if place < len(row)]
    return all(_WHOLE.fullmatch(cell) for cell in prices if cell) and any(len(cell) > 6 for cell in prices)


def _dollars(cell: str) -> str:
    return "" if cell in _NO_PRICE else cell


def _fixed_point(cell: str) -> str:
    cell = _dollars(cell)
    return f"{Decimal(cell).scaleb(-9):f}" if _WHOLE.fullmatch(cell) else cell


def _time(record: dict[str, str]) -> str:
    if "action" in record and record["ts_event"] not in _NO_TIME:
        return record["ts_event"]
    return record.get("ts_recv", "")


def _instant(line: int, cell: str, problems: Problems) -> datetime | None:
    try:
        return cells.instant(cell, UTC)
    except ValueError as error:
        problems.add(line, "time", str(error))
        return None


def _trades(records: Records, price: Callable[[str], str], problems: Problems) -> Iterator[Row]:
    """An ID comes from the event, not the line, so every export of a trade gives it the same one."""
    seen: Counter[str] = Counter()
    for line, record in records:
        if record["action"].upper() != "T" or not (at := _instant(line, _time(record), problems)):
            continue
        rest = _NANOSECONDS.search(_time(record))
        nanoseconds = (rest[1] or rest[2] if rest else "").ljust(3, "0")
        event = (record.get("publisher_id"), record.get("instrument_id"), (at - EPOCH) // _TICK, nanoseconds)
        digest = blake2b(" ".join(map(str, event)).encode(errors="replace"), digest_size=6).hexdigest()
        name = f"{record.get('sequence') or 0}-{digest.upper()}"
        seen[name] += 1
        trade_id = name if seen[name] == 1 else f"{name}-{seen[name]}"
        yield line, [trade_id, record["symbol"], cells.written(at), price(record["price"]), record["size"]]


def _quotes(records: Records, price: Callable[[str], str], problems: Problems) -> Iterator[Row]:
    """A trade's row shows the book that the trade met, so that book is placed a microsecond before it.

    Only the first row of a microsecond moves: a later one may show what an earlier fill did.
    """
    latest: dict[str, datetime] = {}
    for line, record in records:
        if not (at := _instant(line, _time(record), problems)):
            continue
        symbol = record["symbol"]
        first = at > latest.get(symbol, EPOCH)
        if first:
            latest[symbol] = at
        if first and record.get("action", "").upper() == "T":
            at -= _TICK
        yield line, [symbol, cells.written(at), price(record["bid_px_00"]), price(record["ask_px_00"])]
