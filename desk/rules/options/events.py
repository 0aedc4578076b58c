"""The tests over many trades: a Significant Market Event, and 200 Customer trades."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import partial

from desk.rules.instants import utc
from desk.rules.options.editions import Rulebook, rulebook
from desk.rules.prices import EXACT, show_price
from desk.rules.terms import Step

CRITERIA = {
    "penalty": "Worst-case adjustment penalty",
    "contracts": "Contracts",
    "notional": "Notional value",
    "transactions": "Transactions",
}
IN_DOLLARS = ("penalty", "notional")


@dataclass(frozen=True)
class EventTrade:
    price: Decimal
    quantity: int
    multiplier: int | Decimal


@dataclass(frozen=True)
class Totals:
    penalty: Decimal = Decimal(0)
    contracts: int = 0
    notional: Decimal = Decimal(0)
    transactions: int = 0


@dataclass(frozen=True)
class Gauge:
    name: str
    label: str
    here: Decimal
    elsewhere: Decimal
    threshold: Decimal
    # Capped at 100 and rounded down to two places, so it never shows a mark that was not reached.
    percent: Decimal


@dataclass(frozen=True)
class EventTest:
    significant: bool
    # Across all exchanges.
    penalty: Decimal
    gauges: tuple[Gauge, ...]
    percent_sum: Decimal
    steps: tuple[Step, ...]


NOTHING = Totals()


def market_event(
    trades: Iterable[EventTrade], elsewhere: Totals = NOTHING, on: date | None = None
) -> EventTest:
    """Paragraph (e)(1). With no date, the latest edition applies."""
    book = rulebook(on or date.max)
    gauges, shares, texts = [], [], []
    with localcontext(EXACT):
        totals = _totals(trades, book)
        penalty = totals.penalty + elsewhere.penalty
        for name, label in CRITERIA.items():
            here, away, threshold = (Decimal(getattr(each, name)) for each in (totals, elsewhere, book.event))
            shares.append(min(Fraction(100), 100 * Fraction(here + away) / Fraction(threshold)))
            gauges.append(Gauge(name, label, here, away, threshold, _rounded_down(shares[-1])))
            texts.append(_describe(gauges[-1]))
    limits, total = book.event, sum(shares, Fraction(0))
    enough, one_high = total >= Fraction(limits.sum_percent), max(shares) >= Fraction(limits.one_percent)
    if by_penalty := penalty >= limits.penalty:
        texts.append("The penalty reaches its threshold, which is enough alone.")
    else:
        texts.append(
            f"The percentages sum to {_rounded_down(total)}%, {'at least' if enough else 'less than'} "
            f"{limits.sum_percent}%, and {'at least one' if one_high else 'none'} reaches {limits.one_percent}%."
        )
    significant = by_penalty or (enough and one_high)
    texts.append(f"This is {'a' if significant else 'not a'} Significant Market Event.")
    steps = tuple(Step(book.citations["market_event"], text) for text in texts)
    return EventTest(significant, penalty, tuple(gauges), _rounded_down(total), steps)


def mass_customer(order_times: Sequence[datetime], on: date) -> list[bool]:
    """Paragraph (c)(4)(C). Give one time for each trade; says which lie in a span that holds enough."""
    book = rulebook(on)
    times = sorted(utc(at) for at in order_times)
    covered: set[datetime] = set()
    marked = 0
    for first, at in enumerate(times):
        end = bisect_right(times, at + book.mass_customer_span)
        if end - first >= book.mass_customer_trades:
            covered.update(times[max(first, marked) : end])
            marked = end
    return [utc(at) in covered for at in order_times]


def _totals(trades: Iterable[EventTrade], book: Rulebook) -> Totals:
    penalty = notional = Decimal(0)
    contracts = transactions = 0
    for trade in trades:
        units = trade.quantity * trade.multiplier
        penalty += book.event.worst_adjustment * units * book.size_modifier.row(trade.quantity).amount
        notional += trade.price * units
        contracts += trade.quantity
        transactions += 1
    return Totals(penalty, contracts, notional, transactions)


def _rounded_down(percent: Fraction) -> Decimal:
    return Decimal(math.floor(percent * 100)).scaleb(-2)


def show_total(criterion: str, value: Decimal) -> str:
    if criterion not in IN_DOLLARS:
        return f"{value:,}"
    # Never rounded: a total just short of its threshold would read as having reached it.
    whole, point, fraction = show_price(value).removesuffix(".00").partition(".")
    return f"${int(whole):,}{point}{fraction}"


def _describe(gauge: Gauge) -> str:
    shown = partial(show_total, gauge.name)
    return (
        f"{gauge.label}: {shown(gauge.here)} here and {shown(gauge.elsewhere)} elsewhere "
        f"count as {gauge.percent}% of {shown(gauge.threshold)}."
    )
