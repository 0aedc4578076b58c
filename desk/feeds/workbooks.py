"""An xlsx workbook's sheets as rows of text."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from datetime import date, time
from decimal import Decimal
from itertools import chain, islice
from typing import IO
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from desk.core.errors import Refused
from desk.feeds.options import ReadOptions
from desk.feeds.problems import quoted
from desk.feeds.sources import unreadable

Row = tuple[int, list[str]]
# A sheet is held whole in memory, as a rectangle.
MOST_MB, MOST_UNPACKED_MB, MOST_CELLS = 50, 200, 5_000_000
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,3})([0-9]{1,9})["'][^<>]*(?<!/)>""")
_ERROR = re.compile(rb"""\bt=["']e["']""")
_DAMAGED = (
    *(zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError),
    *(ElementTree.ParseError, CalamineError),
)


def sheet_rows(
    file: IO[bytes], options: ReadOptions, has_header: Callable[[Iterator[Row]], bool]
) -> tuple[str, Iterator[Row]]:
    """The name and rows of the sheet asked for; else of the first that has the header, or has anything."""
    content = file.read(MOST_MB * 2**20 + 1)
    if len(content) > MOST_MB * 2**20:
        raise unreadable(f"This workbook is over {MOST_MB} MB. Save the sheet as CSV.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        parts = _sheet_parts(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        fallback = None
        for name in _candidates(book, options.sheet):
            errors = _error_cells(archive.read(parts[name]))
            rows = _rows(book, name, errors, options.decimal or ".")
            top = list(islice(rows, 100))
            if has_header(iter(top)):
                return name, chain(top, rows)
            if top and fallback is None:
                fallback = name, chain(top, rows)
        return fallback or (options.sheet, iter(()))
    except _DAMAGED:
        raise unreadable("This workbook is damaged or cut short. Save it again, as xlsx or CSV.") from None


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_MB * 2**20:
        raise unreadable(f"This workbook unpacks to over {MOST_UNPACKED_MB} MB. Save the sheet as CSV.")
    if "xl/workbook.xml" not in archive.namelist():
        raise unreadable(
            "This is a zip archive but not an xlsx workbook. Unpack it, or save it as xlsx or CSV."
        )
    # A part that is longer than it declares fails its checksum here.
    if archive.testzip():
        raise zipfile.BadZipFile
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        for key, link in sheet.attrib.items():
            if key.endswith("}id"):
                target = targets[link]
                parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def _candidates(book: CalamineWorkbook, wanted: str) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if not wanted:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if named := [sheet.name for sheet in sheets if sheet.name.casefold() == wanted.casefold()]:
        return named
    names = ", ".join(quoted(sheet.name) for sheet in sheets[:20])
    raise Refused(f"The workbook has no sheet {quoted(wanted)}. It has {names}.", field="sheet")


def _error_cells(sheet: bytes) -> dict[int, list[int]]:
    """Calamine reads #N/A as empty, which in a quote would mean no bid. Also bounds the sheet's size."""
    errors: dict[int, list[int]] = {}
    height, columns = 0, set()
    for cell in _CELL.finditer(sheet):
        height = max(height, int(cell[2]))
        columns.add(cell[1])
        if _ERROR.search(cell[0]):
            errors.setdefault(int(cell[2]), []).append(_column_number(cell[1]) - 1)
    if height * max(map(_column_number, columns), default=0) > MOST_CELLS:
        raise unreadable(
            f"A sheet spans over {MOST_CELLS:,} cells. Clear any stray cells, or save it as CSV."
        )
    return errors


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _rows(book: CalamineWorkbook, name: str, errors: dict[int, list[int]], mark: str) -> Iterator[Row]:
    for line, values in enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), start=1):
        row = [_text(value, mark) for value in values]
        for index in errors.get(line, ()):
            row[index : index + 1] = ["#ERROR"]
        if "".join(row).strip():
            yield line, row


def _text(value: object, mark: str) -> str:
    if isinstance(value, float):
        # Excel keeps 15 digits. Any beyond them are noise in a price, and are lost from an ID.
        if not abs(value) < 1e15:
            return f"{value:.14E}"
        return f"{Decimal(f'{value:.15g}'):f}".replace(".", mark)
    return value.isoformat() if isinstance(value, date | time) else str(value)
