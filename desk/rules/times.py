"""Reading dates and times as people and other systems write them. Files and form fields share this."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

FIRST_YEAR, LAST_YEAR = 2000, 2099
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_REGIONS = {
    "America/New_York": ("ET", "EST", "EDT", "EASTERN"),
    "America/Chicago": ("CT", "CST", "CDT", "CENTRAL"),
    "America/Denver": ("MT", "MST", "MDT", "MOUNTAIN"),
    "America/Los_Angeles": ("PT", "PST", "PDT", "PACIFIC"),
    "Europe/London": ("BST",),
    "Europe/Berlin": ("CET", "CEST"),
}
_ABBREVIATIONS = {short: region for region, shorts in _REGIONS.items() for short in shorts}
_SEASONAL = {short for short in _ABBREVIATIONS if len(short) in (3, 4)}

_FLAGS = re.ASCII | re.IGNORECASE
# fromisoformat alone would take a bare date, and would read the offset in 2026-03-03-06:00 as a time.
_ISO = re.compile(
    r"\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d(?::?\d\d(?:[.,]\d+)?)?(?:Z|[+-]\d\d(?::?[0-5]\d)?)?", re.A
)
_FIX = re.compile(r"\d{8}-\d\d:\d\d:\d\d(?:\.\d+)?", re.ASCII)
_SINCE_EPOCH = re.compile(r"(\d{10})(?:\.(\d{1,9})|(\d{3}|\d{6}|\d{9}))?", re.ASCII)
_WRITTEN = re.compile(
    r"(?:(?P<day>[^:]+?)(?:,? (?:at )?|T|(?<=^\d{8})-(?=\d\d:\d\d:)))?"
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"(?: ?(?P<half>[AP])\.?M\b\.?)? ?(?P<zone>[-+(\[A-Z].*)?",
    _FLAGS,
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", _FLAGS)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)", re.ASCII)
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})\.?", r"(?P<year>\d{4}|\d\d)"
_NAMED = (
    re.compile(rf"{_DAY}[- /]?{_MONTH},?[- /]?{_YEAR}", _FLAGS),
    re.compile(rf"{_MONTH}[- ]{_DAY},?[- ]{_YEAR}", _FLAGS),
)


class Unreadable(ValueError):
    """The text is no date or time at all. Any other ValueError has a message that names its cause."""


class AmbiguousDate(ValueError):
    pass


class NoZone(ValueError):
    pass


def date_order_of(text: str) -> str:
    """The order, mdy or dmy, if the date that starts the text can be in only one."""
    if parts := _YEAR_LAST.match(text):
        first, second = int(parts[1]), int(parts[2])
        if first <= 12 < second <= 31:
            return "mdy"
        if second <= 12 < first <= 31:
            return "dmy"
    return ""


@lru_cache(maxsize=1024)
def parse_day(text: str, order: str = "") -> date:
    """`order` is "mdy" or "dmy". Without it, a date that could be either is refused."""
    text = _WEEKDAY.sub("", " ".join(text.split()))
    if parts := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, parts.groups())
        return _date(year, int(month), int(day))
    if parts := _YEAR_LAST.fullmatch(text):
        return _in_order(parts, order)
    if parts := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text):
        for number, name in enumerate(_MONTHS, start=1):
            if name.startswith(parts["month"].lower()):
                return _date(parts["year"], number, int(parts["day"]))
    raise Unreadable(text)


def _in_order(parts: re.Match[str], order: str) -> date:
    first, second, year = int(parts[1]), int(parts[2]), parts[3]
    shown = date_order_of(parts[0])
    if order and shown and shown != order:
        raise ValueError(
            f"{parts[0]} cannot have the {'month' if order == 'mdy' else 'day'} first, as the other dates do. "
            "Write it as year-month-day."
        )
    if "dmy" in (order, shown):
        return _date(year, second, first)
    read = _date(year, first, second)
    if order or shown or first == second:
        return read
    other = _date(year, second, first)
    raise AmbiguousDate(
        f"{parts[0]} is ambiguous: it could be {read.day} {read:%B} or {other.day} {other:%B}. "
        f"Write {read} or {other}."
    )


def _date(year: str, month: int, day: int) -> date:
    number = int(year) + (2000 if len(year) == 2 else 0)
    _check_year(number)
    try:
        return date(number, month, day)
    except ValueError:
        raise Unreadable(year) from None


def _check_year(year: int) -> None:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"The year {year} is not between {FIRST_YEAR} and {LAST_YEAR}.")


def parse_instant(
    text: str, zone: tzinfo | None = None, *, order: str = "", near: datetime | None = None
) -> datetime:
    """The instant in UTC. `zone` is for a time that names none; one with no date is the nearest to `near`."""
    if _ISO.fullmatch(text):
        try:
            value = datetime.fromisoformat(text)
        except ValueError:
            raise Unreadable(text) from None
        _check_year(value.year)
        return value.astimezone(UTC) if value.tzinfo else _on_clock(value, zone)
    text = " ".join(text.replace("−", "-").split())
    if parts := _SINCE_EPOCH.fullmatch(text):
        value = EPOCH + timedelta(seconds=int(parts[1]), microseconds=_microseconds(parts[2] or parts[3]))
        _check_year(value.year)
        return value
    if _FIX.fullmatch(text):
        # FIX defines this form as UTC.
        zone = UTC
    parts = _WRITTEN.fullmatch(text)
    if parts is None:
        raise Unreadable(text)
    clock, label = _clock(parts), (parts["zone"] or "").strip("()[]").upper()
    if label and (zone := zone_called(label)) is None:
        raise ValueError(
            f"{parts['zone'][:32]!r} is not a time zone that the desk knows. "
            "Use an offset such as -06:00, or a name such as America/Chicago."
        )
    if parts["day"]:
        wall = datetime.combine(parse_day(parts["day"], order), clock)
    elif near is not None and zone is not None:
        today = near.astimezone(zone).date()
        walls = (datetime.combine(today + timedelta(days=shift), clock) for shift in (-1, 0, 1))
        wall = min(walls, key=lambda choice: abs(choice.replace(tzinfo=zone) - near.astimezone(UTC)))
    else:
        raise ValueError(f"{text[:40]} has no date. Put the date before it, as in 2026-03-03 10:04:31.")
    return _in_season(wall, label) if label in _SEASONAL else _on_clock(wall, zone)


def names_zone(text: str) -> bool:
    """Whether a time, with or without its date, is read the same whatever zone is given for it."""
    text = " ".join(text.split())
    parts = _WRITTEN.fullmatch(text)
    return bool(parts["zone"]) if parts else bool(_SINCE_EPOCH.fullmatch(text)) or text.endswith("Z")


def _microseconds(fraction: str | None) -> int:
    return int((fraction or "")[:6].ljust(6, "0"))


def _clock(parts: re.Match[str]) -> time:
    hour, minute, second = int(parts["hour"]), int(parts["minute"]), int(parts["second"] or 0)
    if hour > 23 or minute > 59 or second > 59 or (parts["half"] and not 1 <= hour <= 12):
        raise Unreadable(parts[0])
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] in "Pp" else 0)
    return time(hour, minute, second, _microseconds(parts["fraction"]))


@cache
def _zone_names() -> dict[str, str]:
    return {name.upper(): name for name in available_timezones() if "/" in name}


def zone_called(label: str) -> tzinfo | None:
    label = label.upper()
    if label in ("Z", "UTC", "GMT"):
        return UTC
    if (parts := _OFFSET.fullmatch(label)) and int(parts[2]) < 24:
        offset = timedelta(hours=int(parts[2]), minutes=int(parts[3] or 0))
        return timezone(-offset if parts[1] == "-" else offset)
    name = _zone_names().get(label) if "/" in label else _ABBREVIATIONS.get(label)
    return ZoneInfo(name) if name else None


def _in_season(wall: datetime, label: str) -> datetime:
    """People write CST all year for Chicago time, and machines mean -06:00 by it. In summer those differ."""
    zone = ZoneInfo(_ABBREVIATIONS[label])
    for fold in (0, 1):
        if (value := wall.replace(tzinfo=zone, fold=fold)).tzname() == label:
            return value.astimezone(UTC)
    raise ValueError(
        f"{wall} {label} is ambiguous: {zone} was on {value.tzname()} then. "
        f"Write {value.tzname()} if that is meant, or give the offset."
    )


def _on_clock(wall: datetime, zone: tzinfo | None) -> datetime:
    if zone is None:
        raise NoZone(f"{wall} has no offset. Add one, such as Z or -06:00.")
    first, second = wall.replace(tzinfo=zone), wall.replace(tzinfo=zone, fold=1)
    if first.utcoffset() == second.utcoffset():
        return first.astimezone(UTC)
    if first.timestamp() < second.timestamp():
        raise ValueError(
            f"{wall} is ambiguous: it came twice in {zone} when the clocks changed. "
            f"Write {first.isoformat()} or {second.isoformat()}."
        )
    raise ValueError(f"{wall} does not exist in {zone}: it was skipped when the clocks changed.")
