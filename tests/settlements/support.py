from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from desk.settlements import queries
from desk.settlements.models import Line, Sheet
from desk.settlements.operations import approval, proposing
from tests.support import tape

DAY = date(2026, 3, 3)
# 13:14:00 in Chicago.
START = datetime(2026, 3, 3, 19, 14, tzinfo=UTC)
NOW = START + timedelta(minutes=2)


def second(count, days=0):
    return START + timedelta(seconds=count, days=days)


def spread(near, far, at, name="S1", symbols=("MWEZ6", "MWEH7")):
    return [tape.trade(p, at, symbol=s, spread_id=name) for p, s in zip((near, far), symbols, strict=True)]


def closing_market():
    """December averages 6.2075, and March trades 0.10 over it."""
    spread("6.00", "6.10", second(20))
    return tape.trade("6.20", second(0), quantity=10), tape.trade("6.21", second(59.9), quantity=30)


def proposed(code="MWE", day=DAY, now=NOW):
    proposing.propose_due(now)
    return sheet_of(code, day)


def sheet_of(code="MWE", day=DAY):
    return Sheet.objects.get(product__code=code, day=day)


def row(symbol="MWEZ6", day=DAY):
    return queries.row_of(Line.objects.get(instrument__symbol=symbol, sheet__day=day))


def approved(cast, code="MWE", day=DAY, now=NOW):
    sheet = sheet_of(code, day)
    return approval.approve(sheet, version=sheet.version, by=cast.official, now=now)


def set_price(cast, price, basis="", symbol="MWEZ6", **more):
    line = row(symbol).line
    approval.set_price(
        line, Decimal(price), basis, version=line.sheet.version, by=cast.official, now=NOW, **more
    )
