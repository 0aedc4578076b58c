"""Good files of each format, for tests to spoil."""

import gzip
import io
import zipfile

import openpyxl

from tests.feeds.fix_logs import LOGON, change, fill, other_side
from tests.feeds.support import AT, QUOTES, ROW, TRADES
from tests.feeds.test_databento import EVENTS, HEADER

SHEET = "xl/worksheets/sheet1.xml"
CSV = f"{TRADES}\n{ROW}\n".encode()
DATABENTO = "\n".join([HEADER, *EVENTS]).encode()
TEXTS = {
    "csv": ("trades", CSV),
    "quotes": ("quotes", f"{QUOTES}\nMWEZ6,{AT},6.20,6.21\n".encode()),
    "european": (
        "trades",
        b"trade_id;symbol;date;time;price;quantity\nT1;MWEZ6;13.03.2026;10:00 CT;6,55;1\n",
    ),
    "databento trades": ("trades", DATABENTO),
    "databento quotes": ("quotes", DATABENTO),
    "fix": ("trades", "\n".join([LOGON, fill(), other_side(), change(1, "6.30")]).encode()),
}
GZIP = gzip.compress(CSV, mtime=0)


def workbook_parts():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(TRADES.split(","))
    book.active.append(["T1", "MWEZ6", AT, 6.55, 10])
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith("core.xml")}


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()
