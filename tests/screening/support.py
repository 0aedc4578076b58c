from desk.market.hooks import trades_loaded
from desk.screening import backlog, operations, queries
from tests.support.tape import after


def screened(*trades, now=None):
    """Announce the trades as a load does, and screen them once the wait for quotes is over."""
    now = now or after(max(trade.executed_at for trade in trades), seconds=1)
    trades_loaded([trade.pk for trade in trades], now)
    return flagged(now + backlog.GRACE)


def flagged(now):
    while operations.screen(now):
        pass
    return sorted((flag.trade.trade_id, flag.side) for flag in queries.open_flags())
