"""Reads a file and writes it out again in the standard columns. Needs no database."""

import csv
from dataclasses import dataclass
from typing import IO

from desk.feeds.cells import FORMULA_SIGNS, written
from desk.feeds.formats import file_rows
from desk.feeds.kinds import kind_named
from desk.feeds.problems import Problems
from desk.feeds.records import Reader, zone_named


@dataclass(frozen=True)
class _AnyProduct:
    symbol: str
    eighths: bool = True


def check_file(kind: str, file: IO[bytes], out: IO[str], *, timezone: str = "") -> list[str]:
    """Return the columns that were ignored. After `BadRows`, what `out` holds is incomplete."""
    problems = Problems()
    reader = Reader(
        kind_named(kind),
        file_rows(file, problems),
        problems,
        lambda named: _AnyProduct(named if isinstance(named, str) else named.symbol),
        zone_named(timezone),
    )
    names = [column.name for column in reader.columns]
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(names)
    for _, _, values in reader:
        writer.writerow([_inert(written(values.get(name))) for name in names])
    problems.refuse_if_any()
    return reader.ignored


def _inert(cell: str) -> str:
    """A spreadsheet would run such a cell as a formula. `cells.text` takes the apostrophe off again."""
    return f"'{cell}" if cell.startswith(FORMULA_SIGNS) else cell
