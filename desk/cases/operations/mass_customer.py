"""Rule 521(c)(4)(C): many Customer trades of one member under review at once."""

from datetime import date, datetime

from django.db.models import Q

from desk.action import Action
from desk.cases.models import Case, FiledTrade, Review
from desk.rules.options import mass_customer


def detect(act: Action, firm: str, on: date) -> None:
    """Mark the firm's open reviews that meet the condition. The mark stays, so ruling in batches is even."""
    lines = FiledTrade.objects.filter(
        Q(trade__buyer_customer=True) | Q(trade__seller_customer=True),
        filing__firm=firm,
        review__state=Review.State.OPEN,
        review__case__venue="options",
    ).select_related("trade", "review")
    reviews = {line.review: _order_time(line) for line in lines}
    within = mass_customer(list(reviews.values()), on)
    new = [
        review for review, inside in zip(reviews, within, strict=True) if inside and not review.mass_customer
    ]
    Review.objects.filter(pk__in=[review.pk for review in new]).update(mass_customer=True)
    for case_id in sorted({review.case_id for review in new}):
        words = (
            f"{firm} has {sum(within):,} Customer trades under review from orders sent close together, so "
            "those with a non-Customer on one side are adjusted instead of nullified."
        )
        act.log("case.mass_customer", Case.key_of(case_id), words, shown_to=[firm])


def _order_time(line: FiledTrade) -> datetime:
    """When the Customer's order came in: the filer's own, if both sides are Customers."""
    own = line.trade.party(line.side)
    return (own if own.customer else line.trade.party(own.side.other)).order_at or line.trade.executed_at
