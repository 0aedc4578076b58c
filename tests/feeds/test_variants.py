"""Files as people save them give the clean file's result, or a message that names the cause."""

import gzip
import io
import zipfile
from datetime import date, datetime, time

import pytest
from openpyxl import Workbook

from desk.core.errors import Refused
from desk.feeds import workbooks
from desk.feeds.checking import check_file
from desk.feeds.formats import table_rows
from desk.feeds.operations import load_file
from desk.feeds.options import ReadOptions
from desk.feeds.previews import preview
from desk.feeds.problems import BadRows
from tests.feeds.support import AT, NOW, ROW, TRADES
from tests.feeds.test_reading import check, refusal

CHICAGO = {"timezone": "America/Chicago"}
CLEAN = f"{TRADES}\nT1,MWEZ6,2026-03-04T20:05:00Z,6.4575,10\nT2,ESH6,2026-03-13T14:00:00Z,5528.75,1500\n"
TABS = CLEAN.replace(",", "\t")


def timed(first, second):
    return CLEAN.replace("2026-03-04T20:05:00Z", first).replace("2026-03-13T14:00:00Z", second)


def load_bytes(kind, content, **options):
    return load_file(kind, io.BytesIO(content), source="day", by=None, now=NOW, **options)


def workbook(**sheets):
    book, saved = Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


SAVED = {
    "utf-16": TABS.encode("utf-16"),
    "utf-16 with no mark": TABS.encode("utf-16-be"),
    "code page": CLEAN.replace("6.4575", "645’6\xa0").encode("cp1252"),
    "gzip": gzip.compress(TABS.encode()),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=^\r\n" + CLEAN.replace(",", "^"),
    "decimal commas": CLEAN.replace(",", ";")
    .replace(".", ",")
    .replace("5528", "5.528")
    .replace("1500", "1.500"),
    "title and total": f"Trades, March\n\nPrinted for the desk\n{CLEAN},,,,\nTotal,,,,1510\n(2 rows)\n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "joined files": CLEAN.replace("T2,", f"{TRADES}\nT2,"),
    "synonyms": CLEAN.replace(TRADES, "Trade #,Ticker,Trade Time, PRICE ($),Qty."),
    "dollars": CLEAN.replace("5528.75", '"$5,528.75"').replace("1500", '"1,500"'),
    "spaced thousands": CLEAN.replace("5528", "5\u202f528").replace("1500", "1\xa0500"),
    "kept as text": CLEAN.replace("T1,", '="T1",').replace("6.4575", "'6.4575"),
    "exponents": CLEAN.replace("5528.75", "5.52875E+03")
    .replace("1500", "1.5e3")
    .replace(",10\n", ",1.00E+01\n"),
    "float noise": CLEAN.replace("6.4575", "6.457500000000001").replace("5528.75", "5528.749999999999"),
    "full width": CLEAN.translate({code: code + 0xFEE0 for code in b"MWEZT0123456789."}),
    "US": timed("3/4/2026 2:05:00 PM", "3/13/26 9:00 am"),
    "day first": timed("04.03.2026 14:05", "13.03.2026 09:00"),
    "month names": timed('"Wed, Mar 4, 2026 3:05 PM ET"', "13-Mar-2026 09:00:00 CDT"),
    "FIX": timed("20260304-20:05:00.000", "20260313-14:00:00"),
    "zones": timed("2026-03-04 20:05 Europe/London", "2026-03-13 09:00:00 -0500"),
    "epoch": timed("1772654700", "1773410400000"),
    "date and time": timed("3/4/2026,14:05", "3/13/2026,9:00").replace("executed_at", "Date,Time"),
    "zone in heading": timed("2026-03-04 20:05", "2026-03-13 14:00").replace("executed_at", "Time (UTC)"),
    "zone column": timed("2026-03-04 20:05,UTC", "2026-03-13 10:00,EDT").replace("executed_at", "Time,TZ"),
    "xlsx": workbook(
        Notes=[["Read me"]],
        Day=[
            ["Trades"],
            [],
            [None, "Trade ID", "Symbol", "Date", "Time", "Price", "Quantity"],
            [None, "T1", "MWEZ6", date(2026, 3, 4), time(14, 5), 6.457500000000001, 10.0],
            [None, "T2", "ESH6", None, datetime.fromisoformat("2026-03-13 09:00"), 5528.75, 1500],
        ],
    ),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_file_gives_the_clean_result(name):
    assert check(SAVED[name], **CHICAGO) == CLEAN


@pytest.mark.parametrize(
    ("content", "flag", "options", "read"),
    [
        (f"{TRADES}\nT1,MWEZ6,03/04/2026 10:00Z,6,1", "--date-order", {"date_order": "dmy"}, "2026-04-03"),
        (f'{TRADES}\nT1,MWEZ6,{AT},"1,234",1', "--decimal", {"decimal": "."}, ",1234,"),
        (f"{TRADES}\nT1,MWEZ6,{AT},1.234,1".replace(",", ";"), "--decimal", {"decimal": "."}, ",1.234,"),
        (f"{TRADES}\nT1,MWEZ6,{AT},6,1.000".replace(",", ";"), "--decimal", {"decimal": ","}, ",1000\n"),
        (f'{TRADES}\n{ROW}\nT2,MWEZ6,{AT},"6,455",1', "--decimal", None, None),
        (f'{TRADES}\nT1,MWEZ6,{AT},6.455,1\nT2,MWEZ6,{AT},"6,45",1', "--decimal", None, None),
        (f'{TRADES}\n{ROW}\nT2,MWEZ6,{AT},"6,45",1', "decimal comma", None, None),
        (f"{TRADES}\nT1,ESH6,{AT},5.53E+03,1", "rounded by a spreadsheet", None, None),
        (f"{TRADES}\nT1,ESH6,{AT},6,1.23E+03", "rounded by a spreadsheet", None, None),
        (f"{TRADES}\nT1,ESH6,{AT},6.4575123456789,1", "9 decimal places", None, None),
        (f"{TRADES}\nсделка{ROW}".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, "сделка"),
        (CLEAN.replace("trade_id", "Deal"), "--map", {"mapping": {"deal": "trade_id"}}, "T1,"),
        (f"id,symbol,time,price,qty,size\n{ROW},7", "twice", {"mapping": {"qty": ""}}, ",7\n"),
    ],
)
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(content, flag, options, read):
    assert flag in str(refusal(content))
    assert options is None or read in check(content, options=ReadOptions(**options))


def test_a_zone_abbreviation_settles_the_repeated_hour():
    printed = check(timed("2026-11-01 01:30 CDT", "2026-11-01 01:30 CST"))
    assert printed == timed("2026-11-01T06:30:00Z", "2026-11-01T07:30:00Z")


def test_a_trade_named_like_a_total_is_kept():
    assert check(CLEAN.replace("T2,", "Total,")) == CLEAN.replace("T2,", "Total,")


def test_an_error_cell_is_not_an_empty_bid():
    rows = [[], [None, "symbol", "at", "bid", "ask"], [None, "MWEZ6", AT, "#N/A", 6.5]]
    (problem,) = refusal(workbook(Quotes=rows), kind="quotes").problems
    assert (problem.line, problem.field) == (3, "bid")


def test_a_sheet_is_chosen_by_name():
    book = workbook(**{name: [TRADES.split(","), [name, *ROW.split(",")[1:]]] for name in ("A", "B")})
    assert "\nB," in check(book, options=ReadOptions(sheet="b"))
    with pytest.raises(Refused, match="no sheet 'C'"):
        check(book, options=ReadOptions(sheet="C"))


def test_archives_that_are_damaged_or_too_large_are_refused(monkeypatch):
    assert "cut short" in str(refusal(gzip.compress(CLEAN.encode())[:-9]))
    assert "cut short" in str(refusal(SAVED["xlsx"][:-99]))
    assert "200 times" in str(refusal(gzip.compress(TRADES.encode() + (b"\n" + b" " * 60_000) * 400)))
    assert "5,000,000 cells" in str(refusal(workbook(Wide=[{"XFD": 1}, *[[1]] * 400])))
    monkeypatch.setattr(workbooks, "MOST_UNPACKED_MB", 1)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2**21)
    assert "unpacks to over 1 MB" in str(refusal(packed.getvalue()))


def test_a_preview_shows_what_needs_mapping_and_then_the_rows():
    content = TABS.replace("trade_id", "Deal").encode()
    seen = preview("trades", io.BytesIO(content))
    assert (seen.format, seen.missing) == ("TSV", ["trade_id"])
    assert seen.headers[:2] == [("Deal", None), ("symbol", "symbol")]
    seen = preview("trades", io.BytesIO(content), options=ReadOptions({"Deal": "trade_id"}), rows=1)
    assert (seen.rows, seen.problems) == ([CLEAN.splitlines()[1].split(",")], [])


def test_any_table_is_given_as_text():
    assert list(table_rows(io.BytesIO(workbook(IDs=[[1001.0], [], ["'T2"]])))) == [(1, ["1001"]), (3, ["T2"])]
    assert list(table_rows(io.BytesIO(b"T1;5\nT2;6,5"))) == [(1, ["T1", "5"]), (2, ["T2", "6,5"])]


def test_a_load_reports_the_bytes_read_and_names_an_unknown_symbol(cast):
    packed, read = gzip.compress(f"{TRADES}\n{ROW}".encode()), []
    assert (load_bytes("trades", packed, progress=read.append).new, read[-1]) == (1, len(packed))
    for symbol in ("ZZH6", "MSFT"):
        with pytest.raises(BadRows, match=f"{symbol}.*Products page"):
            load_bytes("trades", f"{TRADES}\n{ROW}".replace("MWEZ6", symbol).encode())


def test_check_reads_any_symbol():
    assert ",MSFT," in check(f"{TRADES}\n{ROW}".replace("MWEZ6", "msft"))


def test_a_firm_code_that_is_not_set_up_loads_and_is_named(cast):
    content = f"{TRADES},buyer,seller\n{ROW},ALDR.,\uff22\uff32\uff23\uff28".encode()
    (note,) = load_bytes("trades", content).notes
    assert note.endswith("their side of a trade: 'ALDR.'.")


@pytest.mark.parametrize("word", ["NULL", "\\N", "NaN", "None", "N/A"])
def test_a_word_for_nothing_is_not_an_id_or_a_firm(word):
    header = f"{TRADES},buyer,spread_id,buyer_order_id,buyer_account"
    assert check(f"{header}\n{ROW}{f',{word}' * 4}") == f"{header}\n{ROW},,,,\n"


def test_a_databases_null_is_an_empty_side_but_a_failed_figure_is_not():
    out, header = io.StringIO(), "symbol,at,bid,ask"
    check_file("quotes", io.BytesIO(f"{header}\nMWEZ6,{AT},NULL,6.5".encode()), out)
    assert out.getvalue() == f"{header}\nMWEZ6,{AT},,6.5\n"
    with pytest.raises(BadRows, match="'NaN' is not a price"):
        check_file("quotes", io.BytesIO(f"{header}\nMWEZ6,{AT},NaN,6.5".encode()), out)
