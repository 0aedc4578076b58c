import io

import pytest

from desk.feeds.operations import load_file
from desk.feeds.problems import BadRows
from tests.support.tape import after

NOW = after(hours=12)
TRADES = "trade_id,symbol,executed_at,price,quantity"
QUOTES = "symbol,at,bid,ask"
AT = "2026-03-03T16:00:00Z"
ROW = f"T1,MWEZ6,{AT},6.55,10"


def load(kind, *lines, by=None, now=NOW, **options):
    file = io.BytesIO("\n".join(lines).encode(errors="surrogateescape"))
    return load_file(kind, file, source="day.csv", by=by, now=now, **options)


def problems(kind, *lines, **options):
    with pytest.raises(BadRows) as refusal:
        load(kind, *lines, **options)
    return refusal.value.problems


def places(found):
    return [(problem.line, problem.field) for problem in found]
