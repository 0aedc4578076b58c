"""Commodity futures (Rule 5.12.A) and SPIKES futures (Rule 83.11), which settle the same way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product

from desk.rules.settlement.editions import rules_for
from desk.rules.settlement.facts import Month, Period, Settled, Spread, Tier
from desk.rules.settlement.working import (
    Market,
    Working,
    average,
    counted,
    during,
    last_fill,
    shown,
    span,
    when,
)

# A spread, its other leg, and the price at which that leg has settled.
Link = tuple[Spread, str, Decimal]


def settle_commodity(
    months: Sequence[Month],
    spreads: Sequence[Spread],
    *,
    lead: str,
    period: Period,
    tick: Decimal,
    spikes: bool = False,
    in_force: Mapping[str, Decimal] | None = None,
) -> list[Settled]:
    """One result for each month, in the order given. `spikes` changes only the citations.

    `in_force` holds the day's prices already set, oldest first. Other months follow those, not the results.
    """
    citations, book = rules_for(period).citations, "spikes" if spikes else "commodity"

    def working(month: Month) -> Working:
        rule = citations[f"{book}_{'lead' if month.symbol == lead else 'deferred'}"]
        return Working(month.symbol, rule, tick, month.prior_settlement)

    first = lead_of(months, lead)
    in_force = in_force or {}
    done: dict[str, Settled] = {}
    prices: dict[str, Decimal] = {}

    def keep(found: Settled) -> None:
        done[found.symbol] = found
        if (price := in_force.get(found.symbol, found.price)) is not None:
            prices[found.symbol] = price

    def quoted(month: Month) -> Settled:
        return _from_quotes(month, list(_links(month, spreads, prices)), period, working(month))

    keep(_lead(first, period, working(first)))
    pending = sorted(
        (month for month in months if month.symbol != lead),
        key=lambda month: (month.month < first.month, abs(month.month - first.month)),
    )
    # Each price may open the way to another month, and spread trades always come before quotes.
    while pending:
        for method, month in product((_from_trades, _from_quotes), pending):
            found = method(month, list(_links(month, spreads, prices)), period, working(month))
            if found.price is not None:
                keep(found)
                break
        else:
            # Only the oldest supplied price is taken, since the later ones may have been derived from it.
            supplied = (month for symbol in in_force for month in pending if month.symbol == symbol)
            keep(quoted(next(supplied, pending[0])))
        pending = [month for month in pending if month.symbol not in done]
    return [done[month.symbol] for month in months]


def lead_of(months: Sequence[Month], lead: str) -> Month:
    for month in months:
        if month.symbol == lead:
            return month
    raise ValueError(f"The lead month, {lead}, is not among the months to settle.")


def _lead(month: Month, period: Period, work: Working) -> Settled:
    if fills := during(month.trades, period):
        value = average(fills)
        work.say(
            f"The lead month had {counted(fills)} in {span(period)}. "
            f"The volume-weighted average is {shown(value)}."
        )
        return work.settle(value, Tier.AVERAGE)
    work.say(f"The lead month did not trade in {span(period)}.")
    if last := last_fill(month.trades, period):
        start, tier = last.price, Tier.LAST_TRADE
        work.say(f"Its last trade was {shown(start)} at {when(last, period)}.")
    elif month.prior_settlement is not None:
        start, tier = month.prior_settlement, Tier.PRIOR
        work.say(f"It had no earlier trade that trading day. Its prior settlement was {shown(start)}.")
    else:
        return work.undetermined("it has no earlier trade that trading day and no prior settlement")
    value = work.within(start, Market.closing(month.quotes, period))
    return work.settle(value, tier if value == start else Tier.BID if value > start else Tier.OFFER)


def _links(month: Month, spreads: Sequence[Spread], prices: Mapping[str, Decimal]) -> Iterator[Link]:
    for spread in spreads:
        if (other := spread.other(month.symbol)) and other in prices:
            yield spread, other, prices[other]


def _from_trades(month: Month, links: Sequence[Link], period: Period, work: Working) -> Settled:
    implied = []
    for spread, other, price in links:
        if fills := during(spread.fills, period):
            legs = [replace(fill, price=spread.leg(month.symbol, fill.price, price)) for fill in fills]
            implied += legs
            work.say(
                f"The spread {spread.near} minus {spread.far} had {counted(fills)} in {span(period)}, "
                f"averaging {shown(average(fills))}. With {other} at {shown(price)}, "
                f"that gives {shown(average(legs))}."
            )
    if not implied:
        return work.undetermined("no calendar spread traded against a settled month")
    if len(work.steps) > 1:
        work.say(f"Weighted by volume, those spreads give {shown(average(implied))}.")
    return work.settle(average(implied), Tier.SPREADS)


def _from_quotes(month: Month, links: Sequence[Link], period: Period, work: Working) -> Settled:
    work.say(f"No calendar spread against a settled month traded in {span(period)}.")
    markets = [Market.closing(month.quotes, period)]
    work.say(f"The month's own closing quote was {markets[0]}.")
    for spread, other, price in links:
        quoted = Market.of(spread.quote, spread=True)
        if quoted.bid is None and quoted.ask is None:
            continue
        # Buying the spread sells its far leg, so the spread's bid is that leg's offer.
        sides = (quoted.bid, quoted.ask) if month.symbol == spread.near else (quoted.ask, quoted.bid)
        bid, ask = (None if side is None else spread.leg(month.symbol, side, price) for side in sides)
        markets.append(Market(bid, ask))
        work.say(
            f"The spread {spread.near} minus {spread.far} was {quoted}. "
            f"With {other} at {shown(price)}, that implies {markets[-1]}."
        )
    bid = max((market.bid for market in markets if market.bid is not None), default=None)
    ask = min((market.ask for market in markets if market.ask is not None), default=None)
    if bid is None or ask is None:
        return work.undetermined("its own quote and the spreads do not give both a bid and an offer")
    work.say(f"The best market is {Market(bid, ask)}. Its midpoint is {shown((bid + ask) / 2)}.")
    if bid > ask:
        work.say("That market is crossed. Check the price against the other months.")
    return work.settle((bid + ask) / 2, Tier.IMPLIED)
