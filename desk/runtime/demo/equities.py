"""The options venue's simulated series. A quote depends only on its time, so any stretch can be replayed."""

import calendar
import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from desk.accounts.models import User
from desk.market.models import Product
from desk.market.operations import Terms, list_product
from desk.rules.terms import Venue

TICK = Decimal("0.01")
STEP = timedelta(seconds=12)
EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
# Six letters, which is longer than any US stock's ticker.
UNDERLYINGS = {"UNREAL": "Unreal Robotics", "MADEUP": "Made-Up Airlines", "NOSUCH": "No Such Pharma"}
# Root, months ahead, right, strike, usual bid, spread, and weight in the trading.
_SERIES = (
    ("UNREAL", 1, "C", 50, "2.45", "0.05", 4),
    ("UNREAL", 1, "P", 50, "1.60", "0.04", 3),
    ("UNREAL", 2, "C", 55, "1.15", "0.05", 2),
    ("MADEUP", 1, "C", 120, "7.30", "0.15", 3),
    ("MADEUP", 2, "P", 110, "4.10", "0.10", 2),
    # Halts are played here, so it has no ordinary trades for them to catch.
    ("NOSUCH", 1, "C", 20, "3.40", "0.10", 0),
)
ROBOT_CALL, ROBOT_PUT, ROBOT_FAR_CALL, AIRLINE_CALL, AIRLINE_PUT, PHARMA_CALL = range(len(_SERIES))


@dataclass(frozen=True)
class Series:
    symbol: str
    root: str
    base: Decimal
    spread: Decimal
    delta: int
    share: int

    def bid(self, at: datetime) -> Decimal:
        steps = (at - EPOCH) // STEP
        return self.base + self.delta * TICK * round(7 * math.sin(steps / 23) + 2 * math.sin(steps / 2.9))

    def ask(self, at: datetime) -> Decimal:
        return self.bid(at) + self.spread


def step_of(at: datetime) -> datetime:
    """When the quotes in force at this instant were posted."""
    return at - (at - EPOCH) % STEP


def listed(at: datetime) -> list[Series]:
    return [
        Series(
            f"{root}{_expiry(at, months):%y%m%d}{right}{strike * 1000:08d}",
            root,
            Decimal(bid),
            Decimal(spread),
            1 if right == "C" else -1,
            share,
        )
        for root, months, right, strike, bid, spread, share in _SERIES
    ]


def list_products(*, by: User, now: datetime) -> None:
    for code, name in UNDERLYINGS.items():
        if not Product.objects.filter(code=code).exists():
            list_product(Terms(code, f"{name} options", TICK, Decimal(100), Venue.OPTIONS), by=by, now=now)


def _expiry(at: datetime, months_ahead: int) -> date:
    """That month's third Friday."""
    year, month = divmod(at.year * 12 + at.month - 1 + months_ahead, 12)
    earliest = date(year, month + 1, 15)
    return earliest + timedelta(days=(calendar.FRIDAY - earliest.weekday()) % 7)
