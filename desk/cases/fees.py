"""The futures administrative fee: one for each erroneous order, from the firm that entered it."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from desk.accounts.models import Firm, User
from desk.billing.models import LedgerEntry
from desk.billing.operations import Charge, charge
from desk.cases.models import Case, Review, RulingLine
from desk.rules.futures import policy_at
from desk.rules.terms import Outcome, Venue


def fees_for(case: Case, lines: Iterable[RulingLine]) -> list[Charge]:
    owing = [
        (line, line.review.trade.party(line.side))
        for line in lines
        if case.venue == Venue.FUTURES and line.changes_trade and not line.review.cause_id
    ]
    firms = Firm.objects.filter(code__in={party.firm for _, party in owing}, clearing_member__isnull=False)
    clearers = dict(firms.values_list("code", "clearing_member__code"))
    charges = []
    for line, party in owing:
        trade = line.review.trade
        if party.order_id:
            order, name = f"{trade.trading_day}:{party.order_id}", f"order {party.order_id}"
        else:
            # With no order ID, fills on one side of one contract in one case are taken for one order.
            received = party.order_at.isoformat() if party.order_at else case.key
            order, name = f"{received}:{trade.instrument.symbol}:{party.side}", "an order"
        if party.firm:
            charges.append(
                Charge(
                    LedgerEntry.Kind.ERROR_FEE,
                    occurrence=f"error:{party.firm}:{order}",
                    firm=party.firm,
                    clearing_member=party.clearing_member or clearers.get(party.firm, ""),
                    amount=policy_at(trade.executed_at).fee,
                    description=f"{case.reference}: {name} in {trade.instrument.symbol}",
                )
            )
    return charges


def post_fees(
    case: Case, lines: Iterable[RulingLine], *, by: User | None, now: datetime
) -> list[LedgerEntry]:
    link = case.get_absolute_url()
    return charge(fees_for(case, lines), venue=case.venue, about=case.key, link=link, by=by, now=now)


def post_fees_once_known(trade_ids: Sequence[int], now: datetime) -> None:
    """A later file has named the parties of trades that were ruled on without them."""
    reviews = Review.objects.filter(
        trade__in=trade_ids, line__responsible="", line__outcome__in=[Outcome.ADJUST, Outcome.CANCEL]
    ).select_related("case", "line")
    for case in {review.case for review in reviews}:
        charged = set(LedgerEntry.objects.filter(about=case.key).values_list("firm", flat=True))
        lines = [r.line for r in reviews if r.case == case and r.line]
        post_fees(
            case, [x for x in lines if x.review.trade.party(x.side).firm not in charged], by=None, now=now
        )
