"""Turns rows of cells into typed records, by a kind's table of columns. Needs no database."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any, Generic, Protocol, TypeVar
from zoneinfo import ZoneInfo

from desk.core.errors import Refused
from desk.feeds import cells
from desk.feeds.formats import Row
from desk.feeds.kinds import Kind
from desk.feeds.problems import Problems, quoted
from desk.rules.symbols import Contract, parse_symbol


class Listed(Protocol):
    @property
    def symbol(self) -> str: ...

    @property
    def eighths(self) -> bool: ...


L = TypeVar("L", bound=Listed)
Values = dict[str, Any]


def zone_named(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (KeyError, ValueError, OSError):
        raise Refused(
            f"{quoted(name)} is not a time zone. Use a name such as America/Chicago or UTC.", field="timezone"
        ) from None


class Reader(Generic[L]):
    """Reads the header at once, then yields `(line, listing, values)` for each good row.

    `values` leaves out empty cells. `look_up` raises ValueError for a symbol that is not listed; it is given
    a `Contract` if the kind holds contracts, and otherwise the text.
    """

    def __init__(
        self,
        kind: Kind,
        rows: Iterator[Row],
        problems: Problems,
        look_up: Callable[[Contract | str], L],
        zone: ZoneInfo | None = None,
    ) -> None:
        self._kind, self._rows, self._problems, self._look_up = kind, rows, problems, look_up
        self._listings: dict[tuple[str, int], L | None] = {}
        self.count = 0
        self._header = self._read_header()
        self.columns = [column for column in kind.columns if column.name in self._header]
        self.ignored = [quoted(name) for name in self._header if name and name not in kind.names]
        self._plan = [
            (
                self._header.index(column.name),
                column.name,
                partial(cells.instant, zone=zone) if column.read is cells.instant else column.read,
                column.required and not column.blank,
            )
            for column in self.columns
        ]
        self._prices = [(index, name) for index, name, read, _ in self._plan if read is cells.price]
        self._ordered = [(column.name, later) for column in self.columns for later in column.not_after]

    def __iter__(self) -> Iterator[tuple[int, L, Values]]:
        width = len(self._header)
        for line, row in self._rows:
            self.count += 1
            if len(row) != width and not self._fits(line, row):
                continue
            values = self._read(line, row)
            if values is None:
                continue
            listing = self._listing(line, values["symbol"], values[self._kind.dated_by])
            if listing is not None and self._agrees(line, row, listing, values):
                values["symbol"] = listing.symbol
                yield line, listing, values

    def _read_header(self) -> list[str]:
        line, row = next(self._rows, (1, []))
        self._problems.refuse_if_any()
        header = [cells.plain_name(cell) for cell in row]
        required = [column.name for column in self._kind.columns if column.required]
        advice = f"A file of {self._kind.name} starts with the header {','.join(required)}."
        if not header:
            self._problems.add(line, "", f"The file is empty. {advice}")
        elif not "".join(header).isprintable():
            self._problems.add(line, "", "This is not UTF-8 text. Save the file as CSV UTF-8.")
        elif missing := [name for name in required if name not in header]:
            self._problems.add(line, ", ".join(missing), f"Missing from the header. {advice}")
        for name in self._kind.names:
            if header.count(name) > 1:
                self._problems.add(line, name, "The header has this column twice.")
        self._problems.refuse_if_any()
        return header

    def _fits(self, line: int, row: list[str]) -> bool:
        width = len(self._header)
        sizes = f"The header has {width} cells and this row has {len(row)}."
        if len(row) < width:
            absent = [name for name in self._header[len(row) :] if name]
            if absent:
                self._problems.add(line, absent[0][:40], f"The row ends before this column. {sizes}")
            return not absent
        if "".join(row[width:]).strip():
            self._problems.add(line, "", f"{sizes} Put quotation marks around a value that holds a comma.")
            return False
        return True

    def _read(self, line: int, row: list[str]) -> Values | None:
        values, good = {}, True
        for index, name, read, needed in self._plan:
            try:
                if cell := row[index].strip():
                    values[name] = read(cell)
                elif needed:
                    raise ValueError("This cannot be empty.")
            except ValueError as error:
                good = False
                self._problems.add(line, name, str(error))
        return values if good else None

    def _listing(self, line: int, symbol: str, on: date) -> L | None:
        """A bad symbol is reported once, so that its rows do not crowd out the other errors."""
        key = symbol, on.year
        if key not in self._listings:
            try:
                named = parse_symbol(symbol, on) if self._kind.symbols == "contract" else symbol
                self._listings[key] = self._look_up(named)
            except ValueError as error:
                self._listings[key] = None
                self._problems.add(line, "symbol", str(error))
        return self._listings[key]

    def _agrees(self, line: int, row: list[str], listing: L, values: Values) -> bool:
        """The checks that need more than one cell."""
        good = True
        for name, later in self._ordered:
            if name in values and later in values and values[name] > values[later]:
                good = False
                self._problems.add(line, name, f"This cannot be after {later}.")
        if not listing.eighths:
            for index, name in self._prices:
                if "'" in row[index] or "’" in row[index]:
                    good = False
                    self._problems.add(line, name, f"{listing.symbol} is not priced in eighths. Use dollars.")
        return good
