"""The Index Carry Calculation (Rule 5.12.B.3), and a theoretical value in lieu of settlement (5.12.C)."""

from datetime import date
from decimal import Decimal, localcontext

from desk.rules.prices import EXACT, PRICE_LIMIT, show_price
from desk.rules.settlement.editions import rules
from desk.rules.settlement.facts import Carry, Month, Settled, Tier
from desk.rules.settlement.working import Market, Working, shown


def index_carry(
    carry: Carry,
    days: int,
    tick: Decimal,
    *,
    bid: Decimal | None = None,
    ask: Decimal | None = None,
    prior_settlement: Decimal | None = None,
    symbol: str = "",
    on: date = date.max,
) -> Settled:
    """The formula as printed, held within the bid and offer, on the tick."""
    work = Working(symbol, "", tick, prior_settlement)
    return by_carry(work, carry, days, Market.between(bid or None, ask or None), on, Tier.CARRY)


def days_left(month: Month, day: date) -> int | None:
    return None if month.expires is None else (month.expires - day).days


def by_carry(
    work: Working,
    carry: Carry | None,
    days: int | None,
    market: Market,
    on: date,
    tier: Tier,
    noun: str = "settlement price",
) -> Settled:
    figures = rules(on)
    work.rule = figures.citations["carry"]
    if carry is None:
        return work.undetermined("index carry needs the index value, interest rate and dividend yield", noun)
    if days is None:
        return work.undetermined("index carry needs the contract's expiry date", noun)
    if days < 0:
        return work.undetermined("the contract has expired", noun)
    with localcontext(EXACT) as context:
        context.clear_traps()
        year = figures.carry_year
        grown = carry.index * (days * carry.rate / year).exp()
        value = grown - carry.dividend_yield * carry.index * days / year
    if not (value.is_finite() and work.tick <= value < PRICE_LIMIT):
        return work.undetermined("the index value, rate and yield give no possible price", noun)
    index, time = shown(carry.index), f"{days}/{year}"
    work.say(
        f"Index carry is {index} * e^({time} * {show_price(carry.rate)}) - "
        f"{show_price(carry.dividend_yield)} * {index} * {time} = {shown(value)}."
    )
    return work.settle(work.within(value, market), tier, noun)


def theoretical_value(
    month: Month, *, day: date, tick: Decimal, carry: Carry | None = None, nearest: Settled | None = None
) -> Settled:
    """For a month with no prior settlement and no trades. `nearest` is the closest month with a price.

    The rule names no method. The desk takes index carry where it can, and else the nearest month's price.
    """
    work, noun = Working(month.symbol, rules(day).citations["theoretical"], tick), "theoretical value"
    if month.prior_settlement is not None or month.trades:
        return work.undetermined("it is only for a month with no prior settlement and no trades", noun)
    work.say("The month has no prior settlement and no trades, so a theoretical value may stand in.")
    if carry is not None and month.expires is not None:
        return by_carry(work, carry, days_left(month, day), Market(), day, Tier.THEORETICAL, noun)
    if nearest is None or nearest.price is None:
        return work.undetermined("there is no index carry and no other month has a price", noun)
    work.say(f"The nearest month with a price is {nearest.symbol}, at {shown(nearest.price)}.")
    return work.settle(nearest.price, Tier.THEORETICAL, noun)
