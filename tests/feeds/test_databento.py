import csv
import io
from decimal import Decimal

from tests.feeds.test_reading import check, refusal

HEADER = (
    "ts_recv,ts_event,rtype,publisher_id,instrument_id,action,price,size,sequence,bid_px_00,ask_px_00,symbol"
)
RECEIVED = "2026-03-03T16:00:00.900000000Z"
SWEEP = "2026-03-03T16:00:00.500000123Z"
EVENTS = [
    f"{RECEIVED},2026-03-03T16:00:00.100000000Z,1,1,7,A,6.450000000,9,40,6.450000000,,MWEZ6",
    f"{RECEIVED},{SWEEP},1,1,7,T,6.450000000,2,41,6.450000000,6.460000000,MWEZ6",
    f"{RECEIVED},{SWEEP},1,1,7,T,6.450000000,2,41,6.440000000,6.460000000,MWEZ6",
    f"{RECEIVED},{SWEEP},1,1,7,C,6.450000000,4,42,6.000000000,6.460000000,MWEZ6",
]


def read(kind, *lines):
    return list(csv.DictReader(io.StringIO(check("\n".join(lines), kind))))


def test_each_trade_keeps_an_id_of_its_own_in_any_export():
    first, second = read("trades", HEADER, *EVENTS)
    assert (first["executed_at"], first["quantity"]) == ("2026-03-03T16:00:00.500000Z", "2")
    assert second["trade_id"] == f"{first['trade_id']}-2"
    assert read("trades", HEADER, *EVENTS[1:3]) == [first, second]
    raw = "1772553600900000000,1772553600500000123,1,1,7,T,6450000000,2,41,6450000000,6460000000,MWEZ6"
    assert read("trades", HEADER, raw) == [first]


def test_only_the_book_that_a_trade_met_comes_before_it():
    quotes = read("quotes", HEADER, *EVENTS)
    assert [(quote["at"][20:], quote["bid"][:4], quote["ask"][:4]) for quote in quotes] == [
        ("100000Z", "6.45", ""),
        ("499999Z", "6.45", "6.46"),
        ("500000Z", "6.44", "6.46"),
        ("500000Z", "6.00", "6.46"),
    ]


def test_a_bbo_sample_is_timed_by_its_receipt_and_is_no_trade():
    lines = [
        "ts_recv,ts_event,rtype,price,size,bid_px_00,ask_px_00,symbol",
        f"1772553600000000000,{2**64 - 1},196,{2**63 - 1},0,{2**63 - 1},182500000,OMWZ6 C0750",
    ]
    (quote,) = read("quotes", *lines)
    assert (quote["at"], quote["bid"], Decimal(quote["ask"])) == (
        "2026-03-03T16:00:00Z",
        "",
        Decimal("0.1825"),
    )
    assert "Load a BBO file as quotes" in str(refusal("\n".join(lines)))


def test_whole_dollars_from_a_spreadsheet_are_not_billionths():
    (trade,) = read("trades", HEADER, f"{RECEIVED},{SWEEP},1,1,7,T,5529,2,41,5528,5529,ESH6")
    assert trade["price"] == "5529"


def test_a_file_with_no_symbols_says_how_to_get_them():
    assert "map_symbols" in str(refusal(HEADER.removesuffix(",symbol")))
