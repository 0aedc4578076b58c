"""Erroneous orders, and the forms that follow them."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from desk.accounts.models import User
from desk.cases.models import Case
from desk.cases.operations.filing import Statement, file
from desk.cases.windows import Pick
from desk.market.models import Trade
from desk.rules.terms import Side
from desk.runtime.demo import wheat
from desk.runtime.demo.market import MILLISECOND, Market, Row

# Only erroneous orders carry this operator ID, which is how the simulator finds its last one.
CLUMSY = "OP19"
NEAR, SECOND, THIRD, CALL, PUT = range(5)


def fills(
    market: Market,
    at: datetime,
    firm: str,
    side: Side,
    against: Sequence[tuple[str, int, int]],
    contract: int = NEAR,
) -> list[Row]:
    """One order's fills, not yet on the tape. Each of `against` is a firm, cents through the market and a size."""
    at = at.replace(microsecond=at.microsecond // 1000 * 1000)
    market.advance(at)
    traded, order = wheat.listed(at)[contract], market.order(firm, at - 5 * MILLISECOND, operator=CLUMSY)
    rows = []
    for place, (other, cents, quantity) in enumerate(against):
        when, away = at - (len(against) - 1 - place) * MILLISECOND, Decimal(cents) / 100
        resting = market.resting_order(other, at)
        if side is Side.BUY:
            rows.append(market.fill(traded, when, traded.ask(market.level) + away, quantity, order, resting))
        else:
            rows.append(market.fill(traded, when, traded.bid(market.level) - away, quantity, resting, order))
    return rows


def printed(
    market: Market,
    at: datetime,
    firm: str,
    side: Side,
    against: Sequence[tuple[str, int, int]],
    contract: int = NEAR,
) -> list[Trade]:
    return market.report(fills(market, at, firm, side, against, contract), at)


def filed(trades: Sequence[Trade], side: Side, reason: str, *, by: User, now: datetime) -> Case:
    file([Pick(trade, side) for trade in trades], Statement(reason), by=by, now=now)
    return trades[0].reviews.get().case
