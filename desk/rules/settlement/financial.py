"""Financial futures (Rule 5.12.B): the lead month, the second month and the back months."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from desk.rules.instants import last_before, utc
from desk.rules.settlement.carry import by_carry, days_left
from desk.rules.settlement.commodity import lead_of
from desk.rules.settlement.editions import rules
from desk.rules.settlement.facts import Carry, Month, Period, Settled, Spread, Tier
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


def settle_financial(
    months: Sequence[Month],
    spreads: Sequence[Spread],
    *,
    lead: str,
    period: Period,
    tick: Decimal,
    carry: Carry | None,
    day: date,
    widest_spread: Decimal | None = None,
    spread_tick: Decimal | None = None,
    in_force: Mapping[str, Decimal] | None = None,
) -> list[Settled]:
    """One result for each month, in the order given. With no `widest_spread`, any width passes.

    The second month follows the lead's price in `in_force`, if it has one there.
    """
    citations = rules(day).citations

    def working(month: Month, rule: str) -> Working:
        return Working(month.symbol, citations[rule], tick, month.prior_settlement)

    def carried(month: Month, work: Working, tier: Tier) -> Settled:
        return by_carry(work, carry, days_left(month, day), Market.closing(month.quotes, period), day, tier)

    first = lead_of(months, lead)
    work = working(first, "financial_lead")
    done = {lead: _lead(first, period, widest_spread, work) or carried(first, work, Tier.TIER_3)}
    others = [m for m in months if m.symbol != lead and (m.expires is None or m.expires >= day)]
    if second := min(others, key=lambda month: month.month, default=None):
        work = working(second, "financial_second")
        spread = next((each for each in spreads if each.other(second.symbol) == lead), None)
        price = (in_force or {}).get(lead, done[lead].price)
        found = _second(first, price, spread, period, spread_tick or tick, work)
        done[second.symbol] = found or carried(second, work, Tier.TIER_3)
    return [done.get(m.symbol) or carried(m, working(m, "carry"), Tier.CARRY) for m in months]


def _lead(month: Month, period: Period, widest: Decimal | None, work: Working) -> Settled | None:
    if fills := during(month.trades, period):
        work.say(
            f"The lead month had {counted(fills)} in {span(period)}. "
            f"The volume-weighted average is {shown(average(fills))}."
        )
        return work.settle(average(fills), Tier.TIER_1)
    work.say(f"The lead month did not trade in {span(period)}.")
    market = _last_two_sided(month, period)
    if market.bid is None or market.ask is None:
        work.say("It had no uncrossed quote with both sides in that period, so index carry is used.")
        return None
    width, midpoint = market.ask - market.bid, (market.bid + market.ask) / 2
    work.say(f"Its last quote with both sides was {market}, which is {shown(width)} wide.")
    if widest is not None and width > widest:
        work.say(f"That is wider than the {shown(widest)} allowed, so index carry is used.")
        return None
    check = "The product sets no widest spread" if widest is None else f"Up to {shown(widest)} is allowed"
    work.say(f"{check}. The midpoint is {shown(midpoint)}.")
    return work.settle(midpoint, Tier.TIER_2)


def _last_two_sided(month: Month, period: Period) -> Market:
    """A quote posted before the period counts if it still stood when the period began."""
    quotes = sorted((quote for quote in month.quotes if period.holds(quote.at)), key=lambda q: utc(q.at))
    replaced = bool(quotes) and utc(quotes[0].at) == utc(period.start)
    standing = None if replaced else last_before(month.quotes, period.start)
    markets = (Market.of(quote) for quote in (*reversed(quotes), standing))
    return next((market for market in markets if market.midpoint is not None), Market())


def _second(
    lead: Month, price: Decimal | None, spread: Spread | None, period: Period, tick: Decimal, work: Working
) -> Settled | None:
    last = last_fill(spread.fills, period) if spread else None
    if spread is None or last is None:
        work.say("The second month's spread to the lead month has not traded, so index carry is used.")
        return None
    if price is None:
        work.say("The lead month has no price to apply the spread to, so index carry is used.")
        return None
    name = f"The spread {spread.near} minus {spread.far}"
    if fills := during(spread.fills, period):
        work.say(f"{name} had {counted(fills)} in {span(period)}, averaging {shown(average(fills))}.")
        # The spread at which the second month would settle unchanged, which is where a tie leans.
        unchanged = None
        if work.prior is not None:
            unchanged = price - work.prior if spread.near == lead.symbol else work.prior - price
        difference, tier = work.rounded(average(fills), tick, unchanged), Tier.TIER_1
    else:
        work.say(
            f"{name} did not trade in {span(period)}. "
            f"Its last trade was {shown(last.price)} at {when(last, period)}."
        )
        market = Market.of(spread.quote, spread=True)
        difference, tier = work.within(last.price, market, "The spread's quote"), Tier.TIER_2
    value = spread.leg(work.symbol, difference, price)
    work.say(f"With {lead.symbol} at {shown(price)}, that gives {shown(value)}.")
    return work.settle(value, tier)
