"""Finding the trade that a filer described by hand."""

from datetime import timedelta

from django.db.models import Q, QuerySet

from desk.cases.models import Description
from desk.cases.queries.orders import COLUMN, trades
from desk.market.models import Trade
from desk.rules.terms import Side

NEAR = timedelta(minutes=5)
SAME_SESSION = timedelta(hours=12)


def exact_matches(description: Description) -> QuerySet[Trade]:
    """The same contract and either the same trade ID, or the same price and size at about the same time."""
    found = _firms_trades(description).filter(instrument__symbol=description.symbol)
    if description.trade_id:
        return found.filter(trade_id=description.trade_id)
    about = description.executed_about
    return found.filter(
        price=description.price,
        quantity=description.quantity,
        executed_at__range=(about - NEAR, about + NEAR),
    )


def candidates(description: Description) -> list[Trade]:
    """Trades that an official might take for it, the likeliest first."""
    alike = Q(instrument__symbol=description.symbol) | Q(price=description.price)
    found = _firms_trades(description).filter(alike | Q(trade_id=description.trade_id))
    about = description.executed_about
    before = found.filter(executed_at__lte=about).order_by("-executed_at")[:100]
    after = found.filter(executed_at__gt=about).order_by("executed_at")[:100]
    return sorted(
        [*before, *after],
        key=lambda trade: (trade.price != description.price, abs(trade.executed_at - about)),
    )[:15]


def _firms_trades(description: Description) -> QuerySet[Trade]:
    about, filing = description.executed_about, description.filing
    return trades().filter(
        **{COLUMN[Side(description.side)]: filing.firm},
        venue=filing.venue,
        kind=Trade.Kind.REGULAR,
        executed_at__range=(about - SAME_SESSION, about + SAME_SESSION),
    )
