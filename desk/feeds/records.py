"""Turns rows of cells into typed records, by a kind's table of columns. Needs no database."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from typing import Any, Generic, Protocol, TypeVar
from zoneinfo import ZoneInfo

from desk.core.errors import Refused
from desk.feeds import cells
from desk.feeds.kinds import Kind
from desk.feeds.problems import Problems, quoted
from desk.feeds.tables import Table
from desk.rules.symbols import Contract, parse_symbol


class Listed(Protocol):
    @property
    def symbol(self) -> str: ...

    @property
    def eighths(self) -> bool: ...


L = TypeVar("L", bound=Listed)
Values = dict[str, Any]

_NULLS = frozenset(("", "NULL", "null", "\\N"))
_NO_TEXT = _NULLS | {"NaN", "nan", "None", "N/A", "n/a"}
# Read as an ID, such a word would make one order, or one spread, of every trade that has it. In place of a
# figure it may be a failed calculation, so it is refused there. NA could be a firm's code.
_EMPTY: dict[object, frozenset[str]] = {
    cells.firm: _NO_TEXT,
    cells.text: _NO_TEXT | {"NA"},
    cells.identifier: _NO_TEXT | {"NA", "-"},
}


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
    a `Contract` if the kind holds contracts, and otherwise the text. With `any_symbol` it is also given the
    text of a symbol that names no contract.
    """

    def __init__(
        self,
        kind: Kind,
        table: Table,
        problems: Problems,
        look_up: Callable[[Contract | str], L],
        zone: ZoneInfo | None = None,
        *,
        any_symbol: bool = False,
    ) -> None:
        self._kind, self._rows, self._problems, self._look_up = kind, table.rows, problems, look_up
        self._any_symbol, self._notes = any_symbol, table.notes
        self._listings: dict[tuple[str, int], L | None] = {}
        self.count = 0
        _, self._header = next(self._rows, (1, list[str]()))
        if table.missing or table.doubled or not self._header:
            problems.refuse_if_any()
        self.columns = [column for column in (*kind.columns, *table.extra) if column.name in self._header]
        self._plan = [
            (
                self._header.index(column.name),
                column.name,
                table.spelling.reader(column, zone),
                column.required and not column.blank,
                _NULLS if column.required else _EMPTY.get(column.read, _NULLS),
            )
            for column in self.columns
        ]
        priced = [column.name for column in self.columns if column.read in (cells.price, cells.differential)]
        self._prices = [(self._header.index(name), name) for name in priced]
        self._ordered = [(column.name, later) for column in self.columns for later in column.not_after]

    def __iter__(self) -> Iterator[tuple[int, L, Values]]:
        for line, row in self._rows:
            self.count += 1
            values = self._read(line, row)
            if values is None:
                continue
            listing = self._listing(line, values[self._kind.named_by], values[self._kind.dated_by])
            if listing is not None and self._agrees(line, row, listing, values):
                values[self._kind.named_by] = listing.symbol
                yield line, listing, values

    def _read(self, line: int, row: list[str]) -> Values | None:
        values, good = {}, True
        for index, name, read, needed, empty in self._plan:
            try:
                if (cell := row[index].strip()) not in empty:
                    values[name] = read(cell)
                elif needed and not (name == "price" and self._has_differential(row)):
                    raise ValueError("This cannot be empty.")
            except ValueError as error:
                good = False
                self._problems.add(line, name, str(error))
        return values if good else None

    def _has_differential(self, row: list[str]) -> bool:
        """A trade at settlement has no price of its own until the day is settled."""
        return (
            "differential" in self._header and row[self._header.index("differential")].strip() not in _NULLS
        )

    def _listing(self, line: int, symbol: str, on: date) -> L | None:
        """A bad symbol is reported once, so that its rows do not crowd out the other errors."""
        key = symbol, on.year
        if key not in self._listings:
            try:
                self._listings[key] = self._look_up(self._named(symbol, on))
            except ValueError as error:
                self._listings[key] = None
                self._problems.add(line, self._kind.named_by, str(error))
        return self._listings[key]

    def _named(self, symbol: str, on: date) -> Contract | str:
        if self._kind.symbols == "contract or product":
            with suppress(ValueError):
                return parse_symbol(symbol, on).symbol
        if self._kind.symbols != "contract":
            return symbol
        try:
            return parse_symbol(symbol, on)
        except ValueError as error:
            if not self._any_symbol:
                raise ValueError(f"{error} An administrator lists products on the Products page.") from None
        if len(self._notes) < 5:
            self._notes.append(f"{quoted(symbol)} is not a contract's symbol, so a load would refuse it.")
        return " ".join(symbol.upper().split())

    def _agrees(self, line: int, row: list[str], listing: L, values: Values) -> bool:
        """The checks that need more than one cell."""
        good = True
        for name, later in self._ordered:
            if name in values and later in values and values[name] > values[later]:
                good = False
                self._problems.add(line, name, f"This cannot be after {later}.")
        if (values.get("kind") == "tas") != ("differential" in values):
            good = False
            self._problems.add(line, "differential", "Give a differential if, and only if, the kind is tas.")
        if not listing.eighths:
            for index, name in self._prices:
                if "'" in row[index] or "’" in row[index]:
                    good = False
                    self._problems.add(line, name, f"{listing.symbol} is not priced in eighths. Use dollars.")
        return good
