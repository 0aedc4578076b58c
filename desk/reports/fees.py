"""The report's account of fees, from the ledger."""

from collections import defaultdict
from decimal import Decimal

from django.db.models import Sum

from desk.billing.models import LedgerEntry
from desk.reports.period import Period
from desk.reports.sections import Bar, Section

CHARGED, PAID, WAIVED = "Charged", "Paid", "Waived or reversed"
LINE_OF = {"error_fee": CHARGED, "appeal_fee": CHARGED}


def fees(period: Period) -> Section:
    entries = LedgerEntry.objects.filter(period.holds("posted_at", from_start=True)).order_by()
    sums = entries.values_list("kind").annotate(
        ever=Sum("amount"), within=Sum("amount", filter=period.holds("posted_at"), default=Decimal(0))
    )
    moved: dict[str, Decimal] = defaultdict(Decimal)
    opening = closing = Decimal(0)
    for kind, ever, within in sums:
        moved[LINE_OF[kind]] += within
        opening += ever - within
        closing += ever
    lines = {
        "Open at the start": opening,
        CHARGED: moved[CHARGED],
        PAID: -moved[PAID],
        WAIVED: -moved[WAIVED],
    }
    return Section(
        "Fees",
        "What was open at the start, plus charged, less paid, waived and reversed, is open at the end.",
        "No fee was open or posted in this period.",
        ["Fees", "Amount"],
        [(label, [amount]) for label, amount in lines.items()] if any(lines.values()) else [],
        [*(Bar(label, amount) for label, amount in lines.items()), Bar("Open at the end", closing)],
        ("Open at the end", [closing]),
    )
