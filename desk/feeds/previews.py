"""How the start of a file reads, before anything is loaded. Needs no database."""

from dataclasses import dataclass, field
from itertools import islice
from typing import IO

from desk.feeds.cells import plain_name, written
from desk.feeds.checking import _AnyProduct
from desk.feeds.formats import file_rows
from desk.feeds.kinds import kind_named
from desk.feeds.options import ReadOptions
from desk.feeds.problems import BadRows, Problem, Problems
from desk.feeds.records import Reader, zone_named


@dataclass
class Preview:
    """`headers` pairs each of the file's headings with the column it holds, or None if it is ignored.

    Each of `rows` has a cell for each of `columns`, as it would load.
    """

    format: str = ""
    headers: list[tuple[str, str | None]] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def preview(
    kind: str, file: IO[bytes], *, timezone: str = "", options: ReadOptions | None = None, rows: int = 10
) -> Preview:
    table, problems, seen = kind_named(kind), Problems(), Preview("CSV")
    try:
        reader = Reader(
            table,
            file_rows(file, problems),
            problems,
            lambda n: _AnyProduct(getattr(n, "symbol", n)),
            zone_named(timezone),
        )
        seen.headers = [(name, name if plain_name(name) in table.names else None) for name in reader._header]
        seen.columns = [column.name for column in reader.columns]
        seen.rows = [[written(v.get(name)) for name in seen.columns] for _, _, v in islice(reader, rows)]
        problems.refuse_if_any()
    except BadRows as errors:
        seen.problems = errors.problems
    return seen
