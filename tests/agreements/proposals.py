from datetime import UTC, datetime
from decimal import Decimal

from desk.agreements.operations import propose
from desk.cases.windows import Pick
from desk.rules.terms import Side
from tests.support.tape import after

NOW = after(minutes=5)
DUE = datetime(2026, 3, 4, 13, 30, tzinfo=UTC)


def proposed(cast, trade, price="2.60", message="", *, side=Side.BUY, by=None, now=NOW, **more):
    return propose(Pick(trade, side), price and Decimal(price), message, by=by or cast.buyer, now=now, **more)


def fresh(row):
    return type(row).objects.get(pk=row.pk)
