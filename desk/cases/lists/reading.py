"""Finds the IDs, and any dates, in pasted text or a table."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import islice

from desk.cases.lists.models import Names
from desk.core.errors import Refused

MOST_ENTRIES = 20_000
LONGEST_ID = 80
TITLE_ROWS = 10

_HEADINGS = {
    Names.TRADES: ("tradeid", "tradeids", "trade", "tradeno", "tradenumber", "traderef", "matchid", "execid"),
    Names.ORDERS: ("orderid", "orderids", "order", "orderno", "ordernumber", "orderref", "clordid"),
    Names.EITHER: ("id", "ids"),
}
_DAY_HEADINGS = ("tradingday", "tradedate", "date", "day", "executedat", "executed", "timestamp", "time")
_YEAR_FIRST = re.compile(r"(20\d\d)[-/.]?(\d\d)[-/.]?(\d\d)(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](?:20)?(\d\d)(?!\d)")


@dataclass(frozen=True)
class Wanted:
    text: str
    day: date | None = None
    names: str = Names.EITHER


def pasted_rows(text: str) -> Iterator[list[str]]:
    for line in text.splitlines():
        cells = re.split(r"[\t,;|]", line)
        yield cells if len(cells) > 1 or _heading(line) in sum(_HEADINGS.values(), ()) else _words(line)


def _words(line: str) -> list[str]:
    return [line] if len(line.split()) > 2 and not re.search(r"\d", line) else line.split()


def wanted_in(rows: Iterable[list[str]], names: str, today: date, *, field: str) -> list[Wanted]:
    """Under a header, the IDs are one column. With none, each cell is an ID unless it is a row's date."""
    tidy = ([cell.strip().strip('"') for cell in row] for row in rows)
    table = list(islice((row for row in tidy if any(row)), MOST_ENTRIES + TITLE_ROWS + 1))
    found = _under_header(table, names, today)
    if found is None:
        found = [wanted for row in table for wanted in _bare(row, names, today)]
    if len(found) > MOST_ENTRIES or len(table) > MOST_ENTRIES + TITLE_ROWS:
        raise Refused(f"The list has over {MOST_ENTRIES:,} entries. Send it in parts.", field=field)
    return list(dict.fromkeys(found))


def _under_header(table: list[list[str]], names: str, today: date) -> list[Wanted] | None:
    for start, row in enumerate(table[:TITLE_ROWS], start=1):
        header = [_heading(cell) for cell in row]
        # The kind that the filer chose comes first.
        for kind, headings in sorted(_HEADINGS.items(), key=lambda item: bool(names) and item[0] != names):
            if column := [header.index(heading) for heading in headings if heading in header]:
                days = [header.index(heading) for heading in _DAY_HEADINGS if heading in header]
                return [
                    Wanted(_id(row[column[0]]), _first_day(row, days, today), kind or names)
                    for row in table[start:]
                    if any(row[column[0] : column[0] + 1])
                ]
    return None


def _bare(row: list[str], names: str, today: date) -> list[Wanted]:
    cells = [cell for cell in row if cell]
    # Eight digits could as well be another ID.
    days = {cell: day for cell in cells if not cell.isdecimal() and (day := _day(cell, today))}
    ids = [cell for cell in cells if cell not in days]
    if len(ids) == 2 and len(ids[1]) == 8 and len(ids[0]) != 8 and (day := _day(ids[1], today)):
        return [Wanted(_id(ids[0]), day, names)]
    if not ids:
        return [Wanted(_id(cell), None, names) for cell in cells]
    if days:
        return [Wanted(_id(ids[0]), next(iter(days.values())), names)]
    return [Wanted(_id(cell), None, names) for cell in ids]


def _heading(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def _id(cell: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in cell[:LONGEST_ID]).removeprefix("'")


def _first_day(row: list[str], columns: list[int], today: date) -> date | None:
    return next((day for index in columns if index < len(row) and (day := _day(row[index], today))), None)


def _day(cell: str, today: date) -> date | None:
    """Of the two readings of 03/04/2026, the nearer to today: a filing is about recent trades."""
    readings = []
    if parts := _YEAR_FIRST.match(cell):
        if cell[parts.end() : parts.end() + 1] in ("", " ", "T") or re.match(r"-\d\d:", cell[parts.end() :]):
            readings.append((int(parts[1]), int(parts[2]), int(parts[3])))
    elif parts := _YEAR_LAST.match(cell):
        first, second, year = map(int, parts.groups())
        readings += [(2000 + year, first, second), (2000 + year, second, first)]
    days = []
    for reading in readings:
        with suppress(ValueError):
            days.append(date(*reading))
    return min(days, key=lambda day: abs(day - today), default=None)
