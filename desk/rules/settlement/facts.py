"""What the settlement rules read, and what they return."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from desk.rules.instants import utc
from desk.rules.terms import Quote, Step


class Tier(StrEnum):
    """Where a price came from, in the words that staff read."""

    AVERAGE = "Volume-weighted average"
    LAST_TRADE = "Last trade"
    PRIOR = "Prior settlement"
    BID = "Closing bid"
    OFFER = "Closing offer"
    SPREADS = "Calendar spreads"
    IMPLIED = "Implied market"
    TIER_1 = "Tier 1"
    TIER_2 = "Tier 2"
    TIER_3 = "Tier 3"
    CARRY = "Index carry"
    THEORETICAL = "Theoretical value"
    OWN_VOLATILITY = "Own volatility"
    INTERPOLATED = "Interpolated volatility"
    INTRINSIC = "Intrinsic value"
    UNDETERMINED = "Cannot be determined"


@dataclass(frozen=True)
class Settled:
    symbol: str
    price: Decimal | None
    tier: str
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Fill:
    at: datetime
    price: Decimal
    quantity: int


@dataclass(frozen=True)
class Period:
    """Both ends are included."""

    start: datetime
    end: datetime

    def holds(self, instant: datetime) -> bool:
        return utc(self.start) <= utc(instant) <= utc(self.end)


@dataclass(frozen=True)
class Month:
    """A contract month with the trading day's standing, on-exchange, outright trades, and its quotes."""

    symbol: str
    month: date
    expires: date | None = None
    prior_settlement: Decimal | None = None
    trades: tuple[Fill, ...] = ()
    quotes: tuple[Quote, ...] = ()
    volume: int = 0


@dataclass(frozen=True)
class Spread:
    """A calendar spread between two symbols, priced near minus far. `quote` is its market at the close."""

    near: str
    far: str
    fills: tuple[Fill, ...] = ()
    quote: Quote | None = None

    def other(self, symbol: str) -> str | None:
        return {self.near: self.far, self.far: self.near}.get(symbol)

    def leg(self, symbol: str, price: Decimal, other_leg: Decimal) -> Decimal:
        """The price of the leg `symbol` that the spread's price implies."""
        return other_leg + price if symbol == self.near else other_leg - price


@dataclass(frozen=True)
class Carry:
    """The rate and the yield are yearly fractions: 0.04 is 4%."""

    index: Decimal
    rate: Decimal
    dividend_yield: Decimal


@dataclass(frozen=True)
class Series:
    """An option on a future. `right` is C or P, and the strike is in the future's units."""

    symbol: str
    right: str
    strike: Decimal
    expires: date | None
    prior_settlement: Decimal | None = None
    trades: tuple[Fill, ...] = ()
    quotes: tuple[Quote, ...] = ()
