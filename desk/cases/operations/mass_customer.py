"""Rule 521(c)(4)(C): many Customer trades of one member under review at once."""

from collections.abc import Iterable
from datetime import date, datetime

from django.db.models import Q

from desk.action import Action
from desk.cases.models import Case, FiledTrade, Review
from desk.market.operations.common import take_turn
from desk.rules.options import mass_customer
from desk.rules.terms import Venue


def detect(act: Action, firm: str, on: date) -> None:
    """Mark the firm's open reviews that meet the condition. The mark stays, so ruling in batches is even."""
    # Two forms sent at once would each count without the other.
    take_turn(f"mass customer {firm}")
    lines = FiledTrade.objects.filter(
        Q(trade__buyer_customer=True) | Q(trade__seller_customer=True),
        filing__firm=firm,
        review__state=Review.State.OPEN,
        review__case__venue=Venue.OPTIONS,
    ).select_related("trade", "review")
    reviews = {line.review: _order_time(line) for line in lines}
    within = mass_customer(list(reviews.values()), on)
    new = [
        review for review, inside in zip(reviews, within, strict=True) if inside and not review.mass_customer
    ]
    # A review that is locked is being ruled on, and a form must not wait for that.
    free = Review.objects.filter(pk__in=[r.pk for r in new]).select_for_update(no_key=True, skip_locked=True)
    Review.objects.filter(pk__in=list(free.values_list("pk", flat=True))).update(mass_customer=True)
    for case_id in sorted({review.case_id for review in new}):
        words = (
            f"{firm} has {sum(within):,} Customer trades under review from orders sent close together, so "
            "those with a non-Customer on one side are adjusted instead of nullified."
        )
        # For staff: before the ruling, the count would tell the firm which counterparties are Customers.
        act.log("case.mass_customer", Case.key_of(case_id), words)


def detect_among(act: Action, lines: Iterable[FiledTrade]) -> None:
    """For each firm that filed for a Customer's option trade among these."""
    days = {
        line.filing.firm: line.trade.trading_day
        for line in lines
        if line.trade.venue == Venue.OPTIONS and (line.trade.buyer_customer or line.trade.seller_customer)
    }
    for firm in sorted(days):
        detect(act, firm, days[firm])


def _order_time(line: FiledTrade) -> datetime:
    """When the Customer's order came in: the filer's own, if both sides are Customers."""
    own = line.trade.party(line.side)
    return (own if own.customer else line.trade.party(own.side.other)).order_at or line.trade.executed_at
