"""Finding the other fills of an order."""

from collections.abc import Iterable, Sequence

from django.db.models import Q, QuerySet

from desk.cases.windows import Pick
from desk.market.models import Trade
from desk.rules.terms import Side

COLUMN = {Side.BUY: "buyer", Side.SELL: "seller"}


def trades() -> QuerySet[Trade]:
    return Trade.objects.select_related("instrument__product")


def sides_of(these: Iterable[Trade]) -> list[Pick]:
    return [Pick(trade, side) for trade in these for side in Side]


def sharing_an_order(picks: Iterable[Pick]) -> Q:
    """Matches fills of the picks' orders. An order ID is the firm's own, and may be reused another day."""
    orders: dict[tuple[Side, str, object, str], set[str]] = {}
    for pick in picks:
        party = pick.party
        if party.order_id:
            scope = (pick.side, party.firm, pick.trade.trading_day, pick.trade.venue)
            orders.setdefault(scope, set()).add(party.order_id)
    condition = Q(pk__in=[])
    for (side, firm, day, venue), ids in orders.items():
        column = COLUMN[side]
        condition |= Q(**{column: firm, f"{column}_order_id__in": ids}, trading_day=day, venue=venue)
    return condition


def order_of(pick: Pick) -> tuple[object, ...]:
    party = pick.party
    return (pick.side, party.firm, pick.trade.trading_day, pick.trade.venue, party.order_id or pick.trade.pk)


def with_other_fills(picks: Sequence[Pick]) -> list[Pick]:
    """The picks and every other on-exchange fill of their orders, in order of execution."""
    orders = {order_of(pick) for pick in picks}
    fills = trades().filter(sharing_an_order(picks), kind=Trade.Kind.REGULAR)
    found = {str(pick): pick for pick in (*sides_of(fills), *picks) if order_of(pick) in orders}
    return sorted(found.values(), key=lambda pick: (pick.trade.executed_at, pick.trade.pk))
