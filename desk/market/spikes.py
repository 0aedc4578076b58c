"""SPIKES months with the settlements that their price limits rest on."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from desk.market.models import Settlement
from desk.rules import spikes
from desk.rules.calendar import Calendar
from desk.rules.terms import Step


@dataclass(frozen=True)
class Month:
    """`settled_as` is the symbol whose settlement is used: another month's, on a month's first day."""

    expiry: spikes.Expiry
    settled_as: str
    prior_settlement: Decimal | None
    limits: spikes.Limits | None

    @property
    def borrowing(self) -> tuple[Step, ...]:
        if self.settled_as == self.expiry.symbol:
            return ()
        text = f"{self.expiry.symbol} is newly listed, so its limits rest on the settlement of {self.settled_as}."
        return (spikes.spec(self.expiry.month).step("new_month", text),)

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.expiry.steps + self.borrowing + (self.limits.steps if self.limits else ())


def months_on(day: date, calendar: Calendar) -> list[Month]:
    """A trading day's months. Only the previous business day's settlement gives limits, never an older one."""
    terms, before = spikes.spec(day), calendar.previous_open(day)
    settled = Settlement.objects.filter(instrument__product__code=terms.code, day=before)
    prices = dict(settled.values_list("instrument__symbol", "price"))
    furthest = spikes.listed_months(before, calendar)[-1]
    months = []
    for expiry in spikes.listed_months(day, calendar):
        symbol = furthest.symbol if expiry.month > furthest.month else expiry.symbol
        price = prices.get(symbol)
        months.append(Month(expiry, symbol, price, spikes.limits(price, terms) if price else None))
    return months
