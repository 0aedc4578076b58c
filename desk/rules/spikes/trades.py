"""Whether one SPIKES trade kept to the contract. Each test returns its breach, or None."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from desk.rules.calendar import Calendar
from desk.rules.instants import show_time
from desk.rules.prices import show_price
from desk.rules.spikes import hours, months, prices
from desk.rules.spikes.editions import spec
from desk.rules.terms import Step


@dataclass(frozen=True)
class Breach:
    """`what` completes a sentence that starts with the trade. The last step cites the rule broken."""

    what: str
    steps: tuple[Step, ...]


def outside_hours(at: datetime, calendar: Calendar) -> Breach | None:
    if hours.session_at(at, calendar):
        return None
    day = hours.trading_day(at, calendar)
    texts = [_span(session, calendar) for session in hours.sessions(day, calendar)]
    texts.append(f"The trade printed at {show_time(at, calendar.venue)}, in none of them.")
    return Breach("printed outside trading hours", tuple(spec(day).step("hours", text) for text in texts))


def off_tick(price: Decimal, day: date, *, spread_leg: bool = False, block: bool = False) -> Breach | None:
    terms = spec(day)
    subject, noun, tick = "tick", "An outright trade", terms.tick
    if block:
        subject, noun, tick = "block", "A block or ECRP", terms.block_tick
    elif spread_leg:
        noun, tick = "A spread’s leg", terms.spread_tick
    if not price % tick:
        return None
    text = f"{noun} is priced in steps of {tick}, and {show_price(price)} is not a multiple of that."
    return Breach(f"is off the {tick} tick", (terms.step(subject, text),))


def outside_limits(
    price: Decimal, at: datetime, prior_settlement: Decimal, calendar: Calendar
) -> Breach | None:
    session = hours.session_at(at, calendar)
    if session is None or not session.extended:
        return None
    terms = spec(hours.trading_day(at, calendar))
    band = prices.limits(prior_settlement, terms)
    if band.lower <= price <= band.upper:
        return None
    what = (
        f"is above the upper limit of {show_price(band.upper)}"
        if price > band.upper
        else f"is below the lower limit of {show_price(band.lower)}"
    )
    text = f"The trade printed in extended hours, at {show_time(at, calendar.venue)}, and its price {what}."
    return Breach(what, (*band.steps, terms.step("limits", text)))


def not_listed(month: date, at: datetime, calendar: Calendar) -> Breach | None:
    day = hours.trading_day(at, calendar)
    terms, ends = spec(day), months.expiry(month, calendar)
    if at >= ends.trading_ends_at:
        text = f"The trade printed at {show_time(at, calendar.venue)}, once trading had ended."
        return Breach("printed after its last trading day ended", (*ends.steps, terms.step("expiry", text)))
    furthest = months.listed_months(day, calendar)[-1].month
    if month <= furthest:
        return None
    text = (
        f"The nearest {terms.months_listed} months trade. On {months.show_day(day)} the furthest was "
        f"{furthest:%b %Y}, and this trade is in {month:%b %Y}."
    )
    return Breach("is in a month that was not yet listed", (terms.step("months", text),))


def outside_tas_hours(month: date, at: datetime, calendar: Calendar) -> Breach | None:
    day = hours.trading_day(at, calendar)
    terms, session = spec(day), hours.tas_session(day, calendar)
    printed = f"The trade printed at {show_time(at, calendar.venue)}"
    ends = months.expiry(month, calendar)
    if day == ends.final_settlement_date:
        text = f"{printed}. A month cannot trade at settlement on its final settlement date."
        return Breach("printed on its final settlement date", (*ends.steps, terms.step("tas", text)))
    if session.holds(at):
        return None
    texts = (_span(session, calendar), f"{printed}, outside it.")
    return Breach("printed outside TAS hours", tuple(terms.step("tas", text) for text in texts))


def outside_tas_range(differential: Decimal, day: date) -> Breach | None:
    fault = prices.differential_fault(differential, spec(day))
    return (
        Breach("has a differential that is not allowed", (spec(day).step("tas", fault),)) if fault else None
    )


def _span(session: hours.Session, calendar: Calendar) -> str:
    start = show_time(session.starts_at, calendar.venue, session.ends_at)
    return f"The {session.name.lower()} session runs from {start} until {show_time(session.ends_at, calendar.venue)}."
