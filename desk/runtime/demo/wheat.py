"""The simulated contracts, and what each is worth given the price of the nearest month."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from desk.rules.symbols import MONTH_CODES

TICK = Decimal("0.0025")
MEAN = Decimal("6.20")
CARRY = Decimal("0.1150")
AT_THE_MONEY = Decimal("0.22")
LEAST_PREMIUM = Decimal("0.05")
DELIVERY_MONTHS = "HKNUZ"


@dataclass(frozen=True)
class Contract:
    """`share` is its weight in the trading. Its bid is `base` at the mean, and moves `delta` as fast."""

    symbol: str
    share: int
    base: Decimal
    delta: Decimal = Decimal(1)

    def bid(self, level: Decimal) -> Decimal:
        return max(self.base + self.delta * (level - MEAN), LEAST_PREMIUM)

    def ask(self, level: Decimal) -> Decimal:
        return self.bid(level) + TICK


def listed(at: datetime) -> list[Contract]:
    """Three futures months, nearest first, then a call and a put on the nearest."""
    # A month's options expire in the month before it, so the nearest is at least two months off.
    ahead = [divmod(at.year * 12 + at.month - 1 + months, 12) for months in range(2, 14)]
    codes = [f"{MONTH_CODES[month]}{year % 10}" for year, month in ahead]
    near, second, third, *_ = [code for code in codes if code[0] in DELIVERY_MONTHS]
    strike = f"{int(MEAN * 100):04d}"
    return [
        Contract(f"MWE{near}", 12, MEAN),
        Contract(f"MWE{second}", 4, MEAN + CARRY),
        Contract(f"MWE{third}", 2, MEAN + 2 * CARRY),
        Contract(f"OMW{near} C{strike}", 1, AT_THE_MONEY, Decimal("0.5")),
        Contract(f"OMW{near} P{strike}", 1, AT_THE_MONEY, Decimal("-0.5")),
    ]
