"""Trades that may belong in a case: the erroneous order's other fills, and what the error set off."""

from dataclasses import dataclass
from datetime import timedelta

from django.db.models import Q

from desk.cases.models import Ground, Review
from desk.cases.queries import orders
from desk.cases.windows import Pick
from desk.market.models import Trade
from desk.rules.terms import Side

AFTERMATH = timedelta(seconds=60)
MOST = 50
_REVIEWED = [*Review.PENDING, Review.State.DECIDED]


@dataclass(frozen=True)
class Suggestion:
    trade: Trade
    why: str


def other_fills(trade: Trade, side: Side) -> list[Trade]:
    fills = orders.trades().filter(orders.sharing_an_order([Pick(trade, side)]), kind=Trade.Kind.REGULAR)
    return list(
        fills.exclude(reviews__state__in=_REVIEWED).exclude(pk=trade.pk).order_by("executed_at", "pk")
    )


def consequences(error: Trade, side: Side) -> list[Suggestion]:
    """Stops that the error's price reached, and spreads that traded on it, in the minute that followed."""
    # An erroneous buy prints high and sets off buy stops at or below it; a sell, the reverse.
    reached = Q(buyer_stop__lte=error.price) if side is Side.BUY else Q(seller_stop__gte=error.price)
    aftermath = orders.trades().filter(
        venue=error.venue,
        kind=Trade.Kind.REGULAR,
        executed_at__range=(error.executed_at, error.executed_at + AFTERMATH),
    )
    same_contract = aftermath.filter(instrument=error.instrument_id)
    spreads = same_contract.exclude(spread_id="").values("spread_id")
    found = (
        aftermath.filter(Q(reached, instrument=error.instrument_id) | Q(spread_id__in=spreads))
        .exclude(reviews__state=Review.State.DECIDED)
        .exclude(reviews__ground=Ground.CONSEQUENTIAL)
        .exclude(orders.sharing_an_order([Pick(error, side)]) & Q(instrument=error.instrument_id))
        .exclude(pk=error.pk)
    )
    return [
        Suggestion(trade, _why(trade, error, side)) for trade in found.order_by("executed_at", "pk")[:MOST]
    ]


def _why(trade: Trade, error: Trade, side: Side) -> str:
    if (stop := trade.party(side).stop) is not None:
        return f"A {side} stop at {trade.instrument.show(stop)}, which the error’s price reached"
    if trade.spread_id == error.spread_id:
        return "Another leg of the same spread"
    return "A leg of a spread that traded just after the error"
