"""The futures administrative fee: one for each erroneous order, from the firm that entered it."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from desk.accounts.models import Firm, User
from desk.action import acting
from desk.billing.models import LedgerEntry
from desk.billing.operations import Charge, charge
from desk.cases.models import Case, Review, RulingLine
from desk.cases.queries import orders
from desk.cases.windows import Pick
from desk.core import text
from desk.market.models import Trade
from desk.notices.operations import Message
from desk.rules.futures import policy_at
from desk.rules.terms import Outcome, Side, Venue


def fees_for(case: Case, lines: Iterable[RulingLine]) -> list[Charge]:
    errors = [x for x in lines if case.venue == Venue.FUTURES and x.changes_trade and not x.review.cause_id]
    if not errors:
        return []
    charged = _orders_ruled_on_before(errors)
    owing = [(line, _pick(line).party) for line in errors if orders.order_of(_pick(line)) not in charged]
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


def _pick(line: RulingLine) -> Pick:
    return Pick(line.review.trade, Side(line.side))


def _orders_ruled_on_before(lines: Sequence[RulingLine]) -> set[tuple[object, ...]]:
    """The ledger alone cannot tell: a fee may have been posted before the tape gave the order's ID."""
    fills = Trade.objects.filter(orders.sharing_an_order(map(_pick, lines)))
    earlier = RulingLine.objects.filter(review__trade__in=fills, review__cause=None)
    if saved := [line.pk for line in lines if line.pk]:
        earlier = earlier.filter(pk__lt=min(saved))
    changed = earlier.exclude(outcome=Outcome.STAND).select_related("review__trade").defer("facts", "steps")
    return {orders.order_of(_pick(line)) for line in changed}


def fee_notice(fee: LedgerEntry) -> str:
    return f"An administrative fee of {text.money(fee.amount)} is charged to {fee.firm} ({fee.description})."


def post_fees(
    case: Case, lines: Iterable[RulingLine], *, by: User | None, now: datetime
) -> list[LedgerEntry]:
    link = case.get_absolute_url()
    return charge(fees_for(case, lines), venue=case.venue, about=case.key, link=link, by=by, now=now)


def post_fees_once_known(trade_ids: Sequence[int], now: datetime) -> None:
    """A later file has named the parties of trades that were ruled on without them."""
    # Nearly every load is of trades that nobody has ruled on, and the query below is costly to plan.
    if not Review.objects.filter(trade__in=trade_ids, state=Review.State.DECIDED).exists():
        return
    reviews = Review.objects.filter(
        trade__in=trade_ids, line__responsible="", line__outcome__in=[Outcome.ADJUST, Outcome.CANCEL]
    ).select_related("case", "line__review__trade__instrument")
    for case in {review.case for review in reviews}:
        charged = set(LedgerEntry.objects.filter(about=case.key).values_list("firm", flat=True))
        lines = [r.line for r in reviews if r.case == case and r.line]
        unpaid = [line for line in lines if _pick(line).party.firm not in charged]
        subject, link = f"{case.reference}: a fee is charged", case.get_absolute_url()
        with acting(None, now) as act:
            for fee in post_fees(case, unpaid, by=None, now=now):
                firms = [fee.firm]
                act.tell(Message(subject, fee_notice(fee), link, case.key, firms=firms, clearers_of=firms))
