from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Count, QuerySet, Sum

from desk.accounts.models import User
from desk.billing.models import LedgerEntry


@dataclass(frozen=True)
class FirmTotal:
    firm: str
    entries: int
    amount: Decimal


def entries_for(user: User) -> QuerySet[LedgerEntry]:
    """Every entry for regulation staff, their firms' for members, and none for the administrator."""
    entries = LedgerEntry.objects.all()
    return entries if user.scope is None else entries.filter(firm__in=user.scope)


def totals_by_firm(entries: QuerySet[LedgerEntry]) -> list[FirmTotal]:
    totals = entries.order_by("firm").values_list("firm").annotate(Count("pk"), Sum("amount"))
    return [FirmTotal(*total) for total in totals]
