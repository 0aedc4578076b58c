"""Black's 1976 model for options on futures. Floats stay inside this module."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from statistics import NormalDist

Number = Decimal | float

LOWEST_VOLATILITY, HIGHEST_VOLATILITY = 0.001, 5.0
MODEL_LIMITS = (
    "Black-76 assumes exercise at expiry only, a steady volatility and no price limits or jumps. "
    "It is least reliable near expiry, far from the money and beyond the strikes that have a price."
)

_normal = NormalDist().cdf


def intrinsic(right: str, future: Decimal, strike: Decimal) -> Decimal:
    return max(_sign(right) * (future - strike), Decimal(0))


def black76(
    right: str, future: Number, strike: Number, years: Number, rate: Number, volatility: Number
) -> Decimal:
    """The premium, not rounded to a tick. `rate` and `volatility` are yearly fractions."""
    if future <= 0 or strike <= 0 or years < 0 or volatility < 0:
        raise ValueError("The model needs prices above zero, and a time and a volatility of zero or more.")
    figures = map(float, (future, strike, years, rate, volatility))
    return Decimal(f"{_premium(_sign(right), *figures):.12f}")


def implied_volatility(
    right: str, future: Number, strike: Number, years: Number, rate: Number, premium: Number
) -> Decimal | None:
    """The volatility at which the model gives this premium; None if none from 0.1% to 500% does."""
    if min(future, strike, years, premium) <= 0:
        return None

    def excess(volatility: float) -> float:
        value = _premium(_sign(right), float(future), float(strike), float(years), float(rate), volatility)
        return value - float(premium)

    low, high = LOWEST_VOLATILITY, HIGHEST_VOLATILITY
    # The margin keeps float noise from finding a volatility in a premium that has no time value.
    if excess(low) > -1e-10 or excess(high) < 0:
        return None
    for _ in range(48):
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    return Decimal(f"{high:.12f}")


def _sign(right: str) -> int:
    if right not in ("C", "P"):
        raise ValueError("An option is a call (C) or a put (P).")
    return 1 if right == "C" else -1


def _premium(sign: int, future: float, strike: float, years: float, rate: float, volatility: float) -> float:
    discount, deviation = math.exp(-rate * years), volatility * math.sqrt(years)
    if deviation == 0:
        return discount * max(0.0, sign * (future - strike))
    d1 = math.log(future / strike) / deviation + deviation / 2
    value = future * _normal(sign * d1) - strike * _normal(sign * (d1 - deviation))
    return discount * max(0.0, sign * value)


@dataclass(frozen=True)
class Point:
    """The volatility that one series' price implies."""

    symbol: str
    right: str
    strike: Decimal
    volatility: Decimal

    def __str__(self) -> str:
        return f"{self.symbol} ({self.volatility:.2%})"


def volatility_at(strike: Decimal, points: Iterable[Point], future: Decimal) -> tuple[Decimal, str] | None:
    """A straight line between the strikes on either side, level beyond the last; and a sentence on it."""
    # Of a call and a put at one strike, the one out of the money comes last and wins: it is all time value.
    ordered = sorted(points, key=lambda point: intrinsic(point.right, future, point.strike), reverse=True)
    by_strike = {point.strike: point for point in ordered}
    if not by_strike:
        return None
    if same := by_strike.get(strike):
        return same.volatility, f"The volatility is that of {same}, at the same strike."
    lower, higher = [k for k in by_strike if k < strike], [k for k in by_strike if k > strike]
    if not lower or not higher:
        edge = by_strike[max(lower) if lower else min(higher)]
        return edge.volatility, f"The volatility is that of the nearest strike with a price, {edge}."
    below, above = by_strike[max(lower)], by_strike[min(higher)]
    share = (strike - below.strike) / (above.strike - below.strike)
    volatility = below.volatility + share * (above.volatility - below.volatility)
    return volatility, f"The volatility is {volatility:.2%}, on a straight line between {below} and {above}."
