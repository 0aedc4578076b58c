"""No test here has a database, as `--check` has none."""

import csv
import io
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from desk.feeds.checking import check_file
from desk.feeds.problems import BadRows
from tests.feeds.support import AT, QUOTES, ROW, TRADES, places


def check(content, kind="trades", **options):
    out = io.StringIO()
    raw = content if isinstance(content, bytes) else content.encode(errors="surrogateescape")
    check_file(kind, io.BytesIO(raw), out, **options)
    return out.getvalue()


def refusal(content, **options):
    with pytest.raises(BadRows) as caught:
        check(content, **options)
    return caught.value


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_file_as_a_spreadsheet_saves_it_gives_the_standard_columns(end):
    lines = [
        "\ufeff",
        "Seller, Quantity ,PRICE,Executed At,Symbol,Trade ID,Note,",
        ",,,,,,,",
        "brch,10.0,$6.55,2026-03-03 10:00:00.123456789-06:00,mwez26,T1,hello,",
        "",
    ]
    assert check(end.join(lines)) == f"{TRADES},seller\nT1,MWEZ6,2026-03-03T16:00:00.123456Z,6.55,10,BRCH\n"


@pytest.mark.parametrize(
    ("field", "cell", "cause"),
    [
        ("trade_id", "", "cannot be empty"),
        ("trade_id", "T" * 65, "the most is 64"),
        ("trade_id", "T\0", "NUL"),
        ("trade_id", "T\udce9\udce8\udce7", "--encoding"),
        ("trade_id", "1.23457E+11", "spreadsheet has rounded"),
        ("executed_at", "2026-03-03", "not a time"),
        ("executed_at", "2026-03-03-06:00", "not a time"),
        ("executed_at", "2026-02-30T10:00:00Z", "not a time"),
        ("executed_at", "0001-01-01T00:00:00+05:00", "between 2000 and 2099"),
        ("executed_at", "2026-11-01T01:30:00", "came twice"),
        ("executed_at", "2026-03-08T02:30:00", "skipped"),
        ("executed_at", "03/04/2026 10:00", "4 March or 3 April"),
        ("executed_at", "2026-07-01 10:00 CST", "was on CDT"),
        ("executed_at", "2026-07-01 10:00 IST", "not a time zone"),
        ("executed_at", "10:00:00", "no date"),
        ("executed_at", "46084.4198", "day number"),
        ("price", "-1", "below zero"),
        ("price", "NaN", "not a price"),
        ("price", "1000000000", "less than"),
        ("quantity", "1.5", "whole number"),
        ("quantity", "2147483648", "whole number"),
        ("buyer", "ß" * 17, "the most is 32"),
        ("kind", "swap", "block, efrp, ecrp or tas"),
        ("buyer_capacity", "custmer", "customer or non_customer"),
        ("seller_order_at", "2026-03-03T16:00:00.001Z", "after executed_at"),
    ],
)
def test_a_bad_cell_names_its_line_field_and_cause(field, cell, cause):
    row = dict(zip(TRADES.split(","), ROW.split(","), strict=True)) | {field: cell}
    (problem,) = refusal(f"{','.join(row)}\n\n{','.join(row.values())}", timezone="America/Chicago").problems
    assert (problem.line, problem.field) == (3, field)
    assert cause in problem.text


@pytest.mark.parametrize(
    ("content", "place"),
    [
        ("", (1, "")),
        ("trade_id,symbol,executed_at,price", (1, "quantity")),
        (f"{TRADES},Price", (1, "price")),
        (bytes(range(256)), (1, "")),
        (f"{TRADES},buyer\n{ROW}", (2, "buyer")),
        (f"{TRADES}\nT1,MWEZ6,{AT},6,55,10", (2, "")),
        (f'{TRADES}\n"{ROW}\n{ROW}', (2, "")),
        (f'{TRADES},note\n{ROW},"two\nlines"\nT2,MWEZ6,{AT},x,1,', (4, "price")),
        (f"{TRADES}\nT1,MWEZ6,2026-03-03T10:00:00,6,1", (2, "executed_at")),
        pytest.param(f"{TRADES}\n{'x' * 70_000}", (2, ""), id="long line"),
    ],
)
def test_a_misshapen_file_is_refused_at_its_physical_line(content, place):
    assert places(refusal(content).problems) == [place]


def test_reading_stops_after_twenty_errors():
    errors = refusal(TRADES + f"\nT,MWEZ6,{AT},x,1" * 50)
    assert ([problem.line for problem in errors.problems], errors.more) == (list(range(2, 22)), True)


def test_a_formula_is_printed_as_text_and_reads_back():
    printed = check(f"{TRADES}\n=1+1,MWEZ6,{AT},6,1")
    assert "\n'=1+1," in printed
    assert check(printed) == printed


@given(
    st.datetimes(datetime.fromisoformat("2001-01-01"), datetime.fromisoformat("2098-01-01")),
    st.integers(-720, 840),
    st.decimals(0, 999_999_999, places=9),
)
def test_a_time_and_a_price_are_read_exactly(wall, offset, bid):
    at = wall.replace(tzinfo=timezone(timedelta(minutes=offset)))
    printed = check(f"{QUOTES}\nESZ6,{at.isoformat()},{bid:f},", "quotes")
    (row,) = csv.DictReader(io.StringIO(printed))
    assert (datetime.fromisoformat(row["at"]), Decimal(row["bid"]), row["ask"]) == (at, bid, "")
    assert row["at"].endswith("Z")


@given(st.integers(0, 100), st.integers(0, 5), st.binary(max_size=6))
def test_a_damaged_file_is_refused_or_reads_to_a_fixed_point(start, length, noise):
    good = f"{TRADES},buyer\n{ROW},ALDR\n".encode()
    printed = None
    with suppress(BadRows):
        printed = check(good[:start] + noise + good[start + length :])
    assert printed is None or check(printed) == printed
