"""The types of cell. Each reads text that is not empty, or raises ValueError with a message for the user."""

import re
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import lru_cache
from zoneinfo import ZoneInfo

from desk.feeds.problems import quoted
from desk.rules.prices import parse_price
from desk.rules.symbols import parse_symbol

FIRST_YEAR, LAST_YEAR = 2000, 2099
MOST_CONTRACTS = 2**31 - 1
FORMULA_SIGNS = ("=", "+", "-", "@")
_GUARDED = tuple(f"'{sign}" for sign in FORMULA_SIGNS)

# fromisoformat alone would take a bare date, and would read the offset in 2026-03-03-06:00 as a time.
_INSTANT = re.compile(
    r"\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d(?::?\d\d(?:[.,]\d+)?)?(?:Z|[+-]\d\d(?::?[0-5]\d)?)?", re.ASCII
)
_WHOLE = re.compile(r"([0-9]{1,18})(?:\.0*)?")
_NAME = re.compile(r"[A-Z0-9][A-Z0-9./_-]{0,14}")
_LIKE_OCC = re.compile(r"[0-9]{6}[CP][0-9]{8}$")
_UNDECODED = re.compile("[\udc80-\udcff]")


def text(cell: str, most: int = 64) -> str:
    if not cell.isprintable():
        if _UNDECODED.search(cell):
            raise ValueError("This is not UTF-8 text. Save the file as CSV UTF-8.")
        raise ValueError(f"{quoted(cell)} holds a NUL byte, line break or other unprintable character.")
    if cell.startswith(_GUARDED):
        cell = cell[1:]
    if len(cell) > most:
        raise ValueError(f"This has {len(cell):,} characters; the most is {most}.")
    return cell


def firm(cell: str) -> str:
    return text(cell.upper(), 32)


def name(cell: str) -> str:
    """The symbol of an underlying, a product or an exchange; or an OCC symbol, which loses its padding."""
    spelled = text(cell, 40).upper()
    if _NAME.fullmatch(spelled):
        return spelled
    if _LIKE_OCC.search(spelled):
        return parse_symbol(spelled, date(FIRST_YEAR, 1, 1)).symbol
    raise ValueError(f"{quoted(cell)} is not a symbol. Write one such as XYZ or BRK.B.")


def note(cell: str) -> str:
    return text(cell, 200)


# A market trades at few prices, so nearly every cell has been seen before.
@lru_cache(maxsize=8192)
def price(cell: str) -> Decimal:
    value = parse_price(cell, eighths=True)
    if value < 0:
        raise ValueError("A price cannot be below zero.")
    return value


def quantity(cell: str) -> int:
    whole = _WHOLE.fullmatch(cell)
    if whole is None or not 1 <= int(whole[1]) <= MOST_CONTRACTS:
        raise ValueError(f"{quoted(cell)} is not a whole number of contracts from 1 to {MOST_CONTRACTS:,}.")
    return int(whole[1])


def day(cell: str) -> date:
    try:
        value = date.fromisoformat(cell)
    except ValueError:
        raise ValueError(f"{quoted(cell)} is not a date. Write it as 2026-03-03.") from None
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise _wrong_year(value)
    return value


def instant(cell: str, zone: ZoneInfo | None = None) -> datetime:
    try:
        value = datetime.fromisoformat(cell) if _INSTANT.fullmatch(cell) else None
    except ValueError:
        value = None
    if value is None:
        raise ValueError(f"{quoted(cell)} is not a time. Write it as 2026-03-03T10:04:31.250-06:00.")
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise _wrong_year(value)
    if value.tzinfo is None:
        value = _in_zone(value, zone)
    return value.astimezone(UTC)


def _in_zone(wall: datetime, zone: ZoneInfo | None) -> datetime:
    if zone is None:
        raise ValueError(
            "This time has no offset. Add one, such as Z or -06:00, or give the file's time zone "
            "(--timezone on the command line)."
        )
    first, second = wall.replace(tzinfo=zone), wall.replace(tzinfo=zone, fold=1)
    if first.utcoffset() == second.utcoffset():
        return first
    if first.timestamp() < second.timestamp():
        raise ValueError(
            f"{wall} is ambiguous: it came twice in {zone} when the clocks went back. "
            f"Write {first.isoformat()} or {second.isoformat()}."
        )
    raise ValueError(f"{wall} does not exist in {zone}: it was skipped when the clocks went forward.")


def _wrong_year(value: date) -> ValueError:
    return ValueError(f"The year {value.year} is not between {FIRST_YEAR} and {LAST_YEAR}.")


def one_of(meanings: Mapping[str, str], advice: str) -> Callable[[str], str]:
    def read(cell: str) -> str:
        try:
            return meanings[plain_name(cell)]
        except KeyError:
            raise ValueError(f"{quoted(cell)} is not known. Write {advice}.") from None

    return read


def plain_name(heading: str) -> str:
    """`Trade ID` and `trade-id` are both `trade_id`."""
    return "_".join(heading.lower().replace("-", " ").split())


def written(value: object) -> str:
    """A value as a cell that reads back as the same value."""
    if value is None:
        return ""
    if isinstance(value, datetime):
        return (value.astimezone(UTC) if value.tzinfo else value).isoformat().replace("+00:00", "Z")
    return f"{value:f}" if isinstance(value, Decimal) else str(value)
