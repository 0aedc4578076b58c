from collections.abc import Sequence
from datetime import datetime

from django import template

from desk.agreements.eligibility import trade_bar
from desk.cases.queries.own_trades import Row
from desk.market.calendar import calendar_of
from desk.market.models import Trade
from desk.rules.terms import Venue

register = template.Library()


@register.simple_tag
def open_to_agreement(rows: Sequence[Row], now: datetime) -> set[int]:
    """The ids of the rows' trades that their parties may still agree to change."""
    trades = [row.pick.trade for row in rows if row.pick.trade.venue == Venue.OPTIONS]
    calendar = calendar_of(Venue.OPTIONS) if trades else None
    found = {trade.pk for trade in trades if not trade_bar(trade, now, calendar)}
    return found | {row.pick.trade.pk for row in rows if _futures_candidate(row.pick.trade)}


def _futures_candidate(trade: Trade) -> bool:
    """Judged without a query a row; the form explains if the no-bust range bars the trade."""
    barred = Trade.Status.CANCELLED if trade.off_exchange else Trade.Status.STANDING
    return trade.venue == Venue.FUTURES and trade.status != barred
