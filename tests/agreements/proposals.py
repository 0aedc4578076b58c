from datetime import UTC, datetime
from decimal import Decimal

from desk.agreements.operations import accept, propose, report_cash
from desk.cases.windows import Pick
from desk.rules.futures import policy_at
from desk.rules.terms import Outcome, Side
from tests.support import tape
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import after

NOW = after(minutes=5)
DUE = datetime(2026, 3, 4, 13, 30, tzinfo=UTC)


def proposed(cast, trade, price="2.60", message="", *, side=Side.BUY, by=None, now=NOW, **more):
    return propose(Pick(trade, side), price and Decimal(price), message, by=by or cast.buyer, now=now, **more)


def fresh(row):
    return type(row).objects.get(pk=row.pk)


def adjusted(cast, at=tape.T0, **decision):
    """Alder paid 6.55 for wheat, and the ruling adjusted it to 6.30."""
    trade = tape.fat_finger(at)
    if "outcome" in decision:
        decision["factors"] = policy_at(at).factors[:1]
    ruled(cast, case_of(filed(cast, trade)), **decision)
    return fresh(trade)


def cancelled(cast, at=tape.T0, **decision):
    return adjusted(cast, at, outcome=Outcome.CANCEL, reason="It set off stops.", **decision)


def awaiting_approval(cast):
    return accept(proposed(cast, adjusted(cast), None), by=cast.seller, now=NOW)


def cash(cast, trade, amount="1250.50", payer=Side.BUY):
    return report_cash(Pick(trade, Side.BUY), Decimal(amount), payer, by=cast.buyer, now=NOW)
