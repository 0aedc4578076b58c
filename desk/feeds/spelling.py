"""How one file writes its dates and numbers, as its options say or its first rows show."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from desk.core.errors import Refused
from desk.feeds import cells
from desk.feeds.kinds import Column
from desk.feeds.options import ReadOptions
from desk.rules.prices import decimal_mark
from desk.rules.times import date_order_of


@dataclass(frozen=True)
class Spelling:
    """`doubted` is as in `cells.price`."""

    date_order: str = ""
    decimal: str = ""
    doubted: str = ""

    def reader(self, column: Column, zone: tzinfo | None) -> Callable[[str], Any]:
        read: Callable[..., Any] = column.read
        order, decimal, doubted = self.date_order, self.decimal, self.doubted
        if read is cells.instant:
            return lambda cell: read(cell, zone, order)
        if read is cells.day:
            return lambda cell: read(cell, order)
        if read in (cells.price, cells.quantity):
            return lambda cell: read(cell, decimal, doubted)
        return read


def spelling_of(dates: Iterable[str], prices: set[str], separator: str, options: ReadOptions) -> Spelling:
    if options.date_order not in ("", "mdy", "dmy"):
        raise Refused("The date order is mdy or dmy.", field="date_order")
    if options.decimal not in ("", ".", ","):
        raise Refused("The decimal mark is a point or a comma.", field="decimal")
    order = options.date_order or _agreed(map(date_order_of, dates))
    if options.decimal:
        return Spelling(order, options.decimal)
    decimal = _agreed(map(decimal_mark, prices))
    if not decimal:
        # Spreadsheets separate with semicolons where the comma is the decimal mark.
        return Spelling(order, "", ".," if separator == ";" else ",")
    # One mistyped mark must not multiply a price by a thousand, so the file has to show that it groups.
    groups = any("." in price and "," in price for price in prices)
    return Spelling(order, decimal, "" if groups else ".,".replace(decimal, ""))


def _agreed(signs: Iterable[str]) -> str:
    found = set(signs) - {""}
    return found.pop() if len(found) == 1 else ""
