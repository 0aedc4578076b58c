"""The only way that a trade changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import connection
from django.db.models import Max

from desk.core.bulk import insert
from desk.market.models import Correction, Trade


@dataclass(frozen=True)
class Change:
    """What a trade should now stand at. No price cancels it; no quantity keeps the size executed."""

    trade: Trade
    price: Decimal | None
    quantity: int | None = None


def correct(changes: Sequence[Change], *, reference: str, now: datetime) -> None:
    """Apply changes to trades that the caller has locked. One that alters nothing is passed over."""
    changed = [change.trade for change in changes if _apply(change)]
    if not changed:
        return
    ids = [trade.pk for trade in changed]
    earlier = Correction.objects.filter(trade__in=ids).values_list("trade").annotate(Max("number"))
    numbers: dict[int, int] = dict(earlier.order_by())
    insert(
        Correction(
            trade_id=trade.pk,
            number=numbers.get(trade.pk, 0) + 1,
            at=now,
            price=trade.standing_price,
            quantity=trade.standing_quantity,
            reference=reference,
        )
        for trade in changed
    )
    with connection.cursor() as cursor:
        cursor.execute(
            """UPDATE market_trade t
            SET status = c.status, standing_price = c.price, standing_quantity = c.size
            FROM unnest(%s::bigint[], %s::text[], %s::numeric[], %s::int[]) AS c(id, status, price, size)
            WHERE t.id = c.id""",
            [
                ids,
                [str(trade.status) for trade in changed],
                [trade.standing_price for trade in changed],
                [trade.standing_quantity for trade in changed],
            ],
        )


def _apply(change: Change) -> bool:
    trade = change.trade
    wanted = (change.price, 0 if change.price is None else change.quantity or trade.quantity)
    if wanted == (trade.standing_price, trade.standing_quantity):
        return False
    trade.standing_price, trade.standing_quantity = wanted
    if change.price is None:
        trade.status = Trade.Status.CANCELLED
    elif wanted == (trade.price, trade.quantity):
        trade.status = Trade.Status.STANDING
    else:
        trade.status = Trade.Status.ADJUSTED
    return True
