"""Finds the table in a file, and gives its rows in a kind's own columns. Needs no database."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import IO

from desk.feeds import cells, databento
from desk.feeds.fix import changes
from desk.feeds.formats import FIX, HEADER_WITHIN, Row, open_source
from desk.feeds.headings import Headings, Layout
from desk.feeds.kinds import Column, Kind
from desk.feeds.options import ReadOptions
from desk.feeds.problems import Problems, quoted
from desk.feeds.sources import unreadable
from desk.feeds.spelling import Spelling, spelling_of
from desk.rules.times import names_zone

SAMPLE = 5000
_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}")
_FULL = re.compile(r":|[0-9]{10}")
_FOOTER = re.compile(
    r"(?:grand |sub)?totals?\b.*|\(?[0-9,]+ (?:rows?|records?|trades?|quotes?)\b.*|end of .*|# .*"
    r"|(?:generated|exported|printed|source)[: ].*",
    re.IGNORECASE,
)


@dataclass
class Table:
    """`rows` starts with the names of its columns. `headers` pairs the file's own headings with those.

    `extra` is the columns that its format has beyond the kind's.
    """

    rows: Iterator[Row]
    format: str = ""
    headers: list[tuple[str, str | None]] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    doubled: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    spelling: Spelling = field(default_factory=Spelling)
    extra: tuple[Column, ...] = ()


def read_table(
    kind: Kind,
    file: IO[bytes],
    problems: Problems,
    options: ReadOptions | None = None,
    progress: Callable[[int], None] | None = None,
) -> Table:
    """What is wrong with the header goes to `problems`, so that a preview can still show it."""
    options = options or ReadOptions()
    headings = Headings(kind, options.mapping)
    required = [column.name for column in kind.columns if column.required]

    def score(row: list[str]) -> int:
        is_databento = kind.name in ("trades", "quotes") and databento.is_header(row)
        return len(required) if is_databento else headings.score(row)

    source = open_source(file, problems, options, progress, score, len(required))
    if source.format.startswith(FIX):
        if kind.name != "trades":
            raise unreadable(f"This is a FIX log, which loads as trades, not as {kind.name}.")
        return Table(source.rows, source.format, notes=source.notes, extra=changes.COLUMNS)
    line, header, rows = _find_header(source.rows, score, len(required))
    advice = f"A file of {kind.name} starts with the header {','.join(required)}."
    if not header:
        problems.refuse_if_any()
        raise unreadable(f"The file is empty. {advice}")
    table = Table(rows, source.format, notes=source.notes)
    if kind.name in ("trades", "quotes") and databento.is_header(header):
        _from_databento(table, kind, line, header, problems)
        names = required
    else:
        layout = headings.layout(header)
        names = list(layout.places)
        held = {place: name for name, places in layout.places.items() for place in places}
        table.headers = [(heading, held.get(place)) for place, heading in enumerate(header) if heading]
        table.ignored = [
            quoted(heading)
            for place, heading in enumerate(header)
            if heading and place not in held and place != layout.zone_place
        ]
        table.missing = [name for name in required if name not in names]
        table.doubled = list(layout.doubled)
        plain = [cells.plain_name(heading) for heading in header]
        if kind.name == "trades" and "change" in plain:
            rows = _without_changes(rows, plain.index("change"), problems)
        table.rows = _picked(rows, header, layout, headings.times, kind.named_by, problems)
        _check_header(table, line, header, layout, advice, problems)
    sample = [] if table.missing else list(islice(table.rows, SAMPLE))

    def written_as(*reads: object) -> set[str]:
        places = [names.index(c.name) for c in kind.columns if c.read in reads and c.name in names]
        return {row[place] for _, row in sample for place in places}

    dates, prices = written_as(cells.instant, cells.day), written_as(cells.price)
    table.spelling = spelling_of(dates, prices, source.separator, options)
    table.rows = chain([(line, names)], sample, table.rows)
    return table


def _find_header(
    rows: Iterator[Row], score: Callable[[list[str]], int], enough: int
) -> tuple[int, list[str], Iterator[Row]]:
    """Failing a row that names the columns, the first that is as wide as any, so that it can be mapped."""
    top: list[Row] = []
    ranks = []
    for line, row in islice(rows, HEADER_WITHIN):
        top.append((line, row))
        named = score(row)
        ranks.append((named if named > 1 else 0, sum(bool(cell.strip()) for cell in row)))
        if named >= enough:
            break
    if not top:
        return 1, [], rows
    widest = max(width for _, width in ranks)
    best = max(range(len(top)), key=lambda n: (ranks[n][0], ranks[n][1] * 2 > widest))
    return top[best][0], [cells.tidy(cell) for cell in top[best][1]], chain(top[best + 1 :], rows)


def _check_header(
    table: Table, line: int, header: list[str], layout: Layout, advice: str, problems: Problems
) -> None:
    if table.missing and not layout.places and not " ".join("".join(header).split()).isprintable():
        raise unreadable("This is not a table that the desk can read. Save it as CSV UTF-8 or xlsx.")
    if table.missing:
        hint = (
            f" If it is one of {', '.join(table.ignored[:8])}, map that column "
            f"(--map 'HEADING={table.missing[0]}' on the command line)."
        )
        text = f"Missing from the header. {advice}{hint if table.ignored else ''}"
        problems.add(line, ", ".join(table.missing), text)
    for name, places in layout.doubled.items():
        twins = " and ".join(quoted(header[place]) for place in places[:4])
        problems.add(
            line, name, f"The header has this column twice, as {twins}. Remove one, or map the one to use."
        )


def _from_databento(table: Table, kind: Kind, line: int, header: list[str], problems: Problems) -> None:
    names = [cells.plain_name(heading) for heading in header]
    while not names[-1]:
        names.pop()
    held = {heading: name for name, heading in databento.sources(kind.name, names, line).items()}
    if kind.name == "trades":
        held["sequence"] = "trade_id"
    rows = (row for row in table.rows if row[1] != header)
    sample = list(islice(rows, SAMPLE))
    table.format = f"Databento {table.format}"
    table.headers = [(heading, held.get(name)) for heading, name in zip(header, names, strict=False)]
    table.rows = databento.standard_rows(kind.name, names, sample, chain(sample, rows), problems)


def _without_changes(rows: Iterator[Row], place: int, problems: Problems) -> Iterator[Row]:
    """With its `change` ignored, a bust that `--check` printed would load as a standing trade."""
    for line, row in rows:
        if place < len(row) and cells.tidy(row[place]).lower() in (changes.BUST, changes.CORRECT):
            problems.add(line, "change", "Only a FIX log can bust or correct a trade. Load the log itself.")
        else:
            yield line, row


def _picked(
    rows: Iterator[Row],
    header: list[str],
    layout: Layout,
    times: list[str],
    named_by: str,
    problems: Problems,
) -> Iterator[Row]:
    """Leaves out a repeated header, as joined files have, and totals."""
    width, last = len(header), [places[-1] for places in layout.places.values()]
    symbol = layout.places.get(named_by, [0])[0]
    pieced = [
        (index, places, layout.zones.get(name, ""))
        for index, (name, places) in enumerate(layout.places.items())
        if name in times and (len(places) > 1 or name in layout.zones or layout.zone_place is not None)
    ]
    for line, untidy in rows:
        whole = "".join(untidy)
        clean = whole.isascii() and "'" not in whole and "=" not in whole
        row = list(map(str.strip if clean else cells.tidy, untidy))
        if row == header or _is_footer(row, symbol):
            continue
        if len(row) != width:
            if not _fits(line, row, header, problems):
                continue
            row += [""] * (width - len(row))
        picked = [row[place] for place in last]
        for index, places, zone in pieced:
            in_row = "" if layout.zone_place is None else row[layout.zone_place]
            picked[index] = _joined([row[place] for place in places], in_row or zone)
        yield line, picked


def _is_footer(row: list[str], symbol: int) -> bool:
    """A row with a symbol or a time of its own is never one, whatever its first cell says."""
    first = row[0] or next(filter(None, row), "")
    if not _FOOTER.fullmatch(first):
        return not first
    if symbol < len(row) and row[symbol] not in ("", first):
        return False
    return not any(":" in cell for cell in row if cell != first)


def _fits(line: int, row: list[str], header: list[str], problems: Problems) -> bool:
    sizes = f"The header has {len(header)} cells and this row has {len(row)}."
    if absent := [heading for heading in header[len(row) :] if heading]:
        problems.add(line, cells.plain_name(absent[0])[:40], f"The row ends before this column. {sizes}")
        return False
    if any(row[len(header) :]):
        problems.add(line, "", f"{sizes} Put quotation marks around a value that holds a comma.")
        return False
    return True


def _joined(parts: list[str], zone: str) -> str:
    """A date and a time of day as one cell. A time that has its own date needs no other."""
    parts = sorted(filter(None, parts), key=lambda part: bool(_CLOCK.match(part)))
    if len(parts) == 2 and _CLOCK.match(parts[1]):
        parts[0] = cells.without_midnight(parts[0])
    elif len(full := [part for part in parts if _FULL.search(part)]) == 1:
        parts = full
    cell = " ".join(parts)
    return f"{cell} {zone}" if cell and zone and not names_zone(cell) else cell
