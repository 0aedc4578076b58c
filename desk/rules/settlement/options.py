"""Settlement premiums of options on futures (Rule 51.17)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from desk.rules.settlement.editions import rules
from desk.rules.settlement.facts import Period, Series, Settled, Tier
from desk.rules.settlement.model import (
    MODEL_LIMITS,
    Point,
    black76,
    implied_volatility,
    intrinsic,
    volatility_at,
)
from desk.rules.settlement.working import Market, Working, average, counted, during, shown, span

NOUN = "settlement premium"


def years_to(expires: date, day: date) -> Decimal:
    return Decimal((expires - day).days) / rules(day).option_year


def settle_options(
    series: Sequence[Series],
    *,
    future_price: Decimal | None,
    day: date,
    period: Period,
    tick: Decimal,
    rate: Decimal | None,
) -> list[Settled]:
    """One result for each series, in the order given. All are options on the same future."""
    rule, done = rules(day).citations["options"], {}
    by_expiry: dict[date, list[tuple[Series, Working]]] = {}
    for each in series:
        work = Working(each.symbol, rule, tick, each.prior_settlement)
        if future_price is None or future_price <= 0:
            done[each.symbol] = work.undetermined("the underlying future has no price above zero", NOUN)
        elif each.expires is None or each.strike <= 0:
            done[each.symbol] = work.undetermined("the option's expiry date or strike is not known", NOUN)
        elif each.expires < day:
            done[each.symbol] = work.undetermined("the option has expired", NOUN)
        elif each.expires == day:
            work.say(f"The option expires today, with the future at {shown(future_price)}.")
            value = intrinsic(each.right, future_price, each.strike)
            done[each.symbol] = work.settle(value, Tier.INTRINSIC, NOUN)
        else:
            by_expiry.setdefault(each.expires, []).append((each, work))
    for expires, group in by_expiry.items():
        if future_price is None or rate is None:
            found = [work.undetermined("the model needs an interest rate", NOUN) for _, work in group]
        else:
            found = _one_expiry(group, future_price, years_to(expires, day), rate, period)
        done |= {settled.symbol: settled for settled in found}
    return [done[each.symbol] for each in series]


def _one_expiry(
    group: Sequence[tuple[Series, Working]], future: Decimal, years: Decimal, rate: Decimal, period: Period
) -> list[Settled]:
    points, premiums = {}, {}
    for each, work in group:
        if (premium := _closing_premium(each, period, work)) is None:
            continue
        volatility = implied_volatility(each.right, future, each.strike, years, rate, premium)
        if volatility is None:
            work.say("No volatility gives that premium in the model, so it is set aside.")
            continue
        work.say(f"That premium implies a volatility of {volatility:.2%}.")
        points[each.symbol] = Point(each.symbol, each.right, each.strike, volatility)
        premiums[each.symbol] = premium
    results = []
    for each, work in group:
        if each.symbol in premiums:
            # The model gives back the premium it was fitted to; this keeps a tie between ticks exact.
            value, tier = premiums[each.symbol], Tier.OWN_VOLATILITY
        elif borrowed := volatility_at(each.strike, points.values(), future):
            work.say(borrowed[1])
            value, tier = (
                black76(each.right, future, each.strike, years, rate, borrowed[0]),
                Tier.INTERPOLATED,
            )
        else:
            results.append(work.undetermined("no strike of this expiry has a usable closing premium", NOUN))
            continue
        work.say(
            f"With the future at {shown(future)}, a strike of {shown(each.strike)}, {years:.4f} years to "
            f"expiry and a rate of {rate:.2%}, Black-76 gives {shown(value)}."
        )
        work.say(MODEL_LIMITS)
        if tier is Tier.INTERPOLATED and (market := Market.closing(each.quotes, period)) != Market():
            value = work.within(value, market)
        if value < (floor := max(intrinsic(each.right, future, each.strike), work.tick)):
            work.say(f"A premium is at least its exercise value and at least one tick: {shown(floor)}.")
        results.append(work.settle(max(value, floor), tier, NOUN))
    return results


def _closing_premium(series: Series, period: Period, work: Working) -> Decimal | None:
    market = Market.closing(series.quotes, period)
    if fills := during(series.trades, period):
        work.say(f"The option had {counted(fills)} in {span(period)}, averaging {shown(average(fills))}.")
        return work.within(average(fills), market)
    work.say(f"The option did not trade in {span(period)}. Its closing quote was {market}.")
    if market.midpoint is not None:
        work.say(f"The midpoint is {shown(market.midpoint)}.")
    return market.midpoint
