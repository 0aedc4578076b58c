"""The arithmetic and the sentences that the settlement methods share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from desk.rules.instants import last_before, show_time, utc
from desk.rules.prices import EXACT, PRICE_LIMIT, show_price
from desk.rules.settlement.facts import Fill, Period, Settled, Tier
from desk.rules.terms import Quote, Step, Venue


def nearest_tick(value: Decimal, tick: Decimal, prior: Decimal | None = None) -> Decimal:
    """A tie goes toward the prior settlement, or up if there is none."""
    if tick <= 0:
        raise ValueError("A tick must be more than zero.")
    ticks, half = Fraction(value) / Fraction(tick), Fraction(1, 2)
    down = prior is not None and prior < value
    return EXACT.multiply(tick, math.ceil(ticks - half) if down else math.floor(ticks + half))


def shown(value: Decimal) -> str:
    """Cut to nine decimals for reading only."""
    return show_price(value.quantize(Decimal("1e-9"), context=EXACT))


def average(fills: Sequence[Fill]) -> Decimal:
    return EXACT.divide(sum(fill.price * fill.quantity for fill in fills), sum(f.quantity for f in fills))


def counted(fills: Sequence[Fill]) -> str:
    lots = sum(fill.quantity for fill in fills)
    return f"{len(fills):,} trade{'s' * (len(fills) != 1)} for {lots:,} contract{'s' * (lots != 1)}"


def during(fills: Iterable[Fill], period: Period) -> list[Fill]:
    return [fill for fill in fills if fill.quantity > 0 and period.holds(fill.at)]


def last_fill(fills: Iterable[Fill], period: Period) -> Fill | None:
    """The last by the end of the period. Of equal times, the later in the list wins."""
    earlier = [fill for fill in fills if utc(fill.at) <= utc(period.end)]
    return max(reversed(earlier), key=lambda fill: utc(fill.at), default=None)


def when(fill: Fill, period: Period) -> str:
    return show_time(fill.at, Venue.FUTURES, beside=period.end)


def span(period: Period) -> str:
    start, end = (
        show_time(at.replace(microsecond=0), Venue.FUTURES, period.end) for at in (period.start, period.end)
    )
    return f"the settlement period ({start} to {end})"


@dataclass(frozen=True)
class Market:
    """The usable sides of a quote. A crossed quote has none."""

    bid: Decimal | None = None
    ask: Decimal | None = None
    crossed: bool = False

    @classmethod
    def between(cls, bid: Decimal | None, ask: Decimal | None) -> "Market":
        return cls(crossed=True) if bid is not None and ask is not None and bid > ask else cls(bid, ask)

    @classmethod
    def of(cls, quote: Quote | None, *, spread: bool = False) -> "Market":
        if quote is None:
            return cls()
        bid, ask = None if quote.bid_invalid else quote.bid, None if quote.ask_invalid else quote.ask
        # Feeds write an empty side as zero, but zero is a real price for a spread.
        return cls.between(bid, ask) if spread else cls.between(bid or None, ask or None)

    @classmethod
    def closing(cls, quotes: Iterable[Quote], period: Period) -> "Market":
        return cls.of(last_before(quotes, utc(period.end) + timedelta(microseconds=1)))

    @property
    def midpoint(self) -> Decimal | None:
        return None if self.bid is None or self.ask is None else (self.bid + self.ask) / 2

    def __str__(self) -> str:
        if self.crossed:
            return "crossed, so it is ignored"
        bid = "no bid" if self.bid is None else f"{shown(self.bid)} bid"
        return f"{bid} and {'no offer' if self.ask is None else shown(self.ask) + ' offered'}"


@dataclass
class Working:
    """One contract's steps so far. New steps cite `rule`."""

    symbol: str
    rule: str
    tick: Decimal
    prior: Decimal | None = None
    steps: list[Step] = field(default_factory=list)

    def say(self, text: str) -> None:
        self.steps.append(Step(self.rule, text))

    def within(self, value: Decimal, market: Market, name: str = "The closing quote") -> Decimal:
        """The value, or the nearer side of the market if it lies outside."""
        if market == Market():
            self.say("There is no bid or offer to compare it with.")
            return value
        self.say(f"{name} was {market}.")
        if market.bid is not None and value < market.bid:
            self.say(f"{shown(value)} is below the bid, so the bid is used.")
            return market.bid
        if market.ask is not None and value > market.ask:
            self.say(f"{shown(value)} is above the offer, so the offer is used.")
            return market.ask
        self.say(f"There is no higher bid or lower offer, so {shown(value)} holds.")
        return value

    def rounded(self, value: Decimal, tick: Decimal, prior: Decimal | None) -> Decimal:
        price = nearest_tick(value, tick, prior)
        if abs(price - value) * 2 == tick:
            way = "up" if prior in (None, value) else "toward the prior settlement"
            self.say(f"{shown(value)} is halfway between two ticks, so it rounds {way}, to {shown(price)}.")
        elif price != value:
            self.say(f"The nearest tick of {shown(tick)} is {shown(price)}.")
        return price

    def settle(self, value: Decimal, tier: Tier, noun: str = "settlement price") -> Settled:
        price = self.rounded(value, self.tick, self.prior)
        # Only an option can be worth nothing, and only as it expires.
        if not 0 < price < PRICE_LIMIT and not (price == 0 and tier is Tier.INTRINSIC):
            return self.undetermined(f"the inputs give {shown(price)}, which is not a possible price", noun)
        self.say(f"The {noun} is {shown(price)}.")
        return Settled(self.symbol, price, tier.value, tuple(self.steps))

    def undetermined(self, reason: str, noun: str = "settlement price") -> Settled:
        self.say(f"The {noun} cannot be determined: {reason}.")
        return Settled(self.symbol, None, Tier.UNDETERMINED.value, tuple(self.steps))
