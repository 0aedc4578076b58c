"""Row locks, always taken in one order: trades by id, then cases by id."""

from collections.abc import Collection, Sequence

from django.db.models import Q

from desk.cases.models import Case
from desk.cases.queries.orders import sharing_an_order, sides_of
from desk.market.models import Trade


def lock_trades(these: Sequence[Trade]) -> list[int]:
    """Lock the trades and the other fills of their orders, and return all their ids.

    The trades are brought up to date with any correction made while waiting for the lock.
    """
    wanted = Q(pk__in=[trade.pk for trade in these]) | sharing_an_order(sides_of(these))
    locked = Trade.objects.filter(wanted).order_by("pk").select_for_update(no_key=True)
    rows = {
        row[0]: row[1:] for row in locked.values_list("pk", "status", "standing_price", "standing_quantity")
    }
    for trade in these:
        trade.status, trade.standing_price, trade.standing_quantity = rows[trade.pk]
    return list(rows)


def lock_cases(ids: Collection[int]) -> dict[int, Case]:
    locked = Case.objects.filter(pk__in=ids).order_by("pk").select_for_update(no_key=True)
    return {case.pk: case for case in locked}


def lock_case(case: Case) -> Case:
    return lock_cases([case.pk])[case.pk]
