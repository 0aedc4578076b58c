"""Turns a source into rows of text cells, header first, each with the line on which it starts."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from typing import IO

from desk.feeds.cells import written
from desk.feeds.kinds import Kind
from desk.feeds.problems import Problems, quoted

Row = tuple[int, list[str]]
LONGEST_LINE = 65_536


def file_rows(file: IO[bytes], problems: Problems) -> Iterator[Row]:
    # Bytes that are not UTF-8 are carried as far as their cell, so the error can name line and field.
    text = io.TextIOWrapper(file, encoding="utf-8-sig", errors="surrogateescape", newline="")
    reader = csv.reader(_lines(text), strict=True, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if "".join(row).strip():
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        problems.add(line, "", f"This is not valid CSV ({error}). Check its quotation marks and line ends.")
    finally:
        # The wrapper would otherwise close the caller's file.
        if not file.closed:
            text.detach()


def _lines(text: IO[str]) -> Iterator[str]:
    while line := text.readline(LONGEST_LINE + 1):
        if len(line) > LONGEST_LINE:
            raise csv.Error(f"a line is over {LONGEST_LINE:,} characters long")
        yield line


def mapping_rows(kind: Kind, rows: Iterable[Mapping[str, object]], problems: Problems) -> Iterator[Row]:
    """Typed values are written as text, so that they meet exactly the checks that a file does."""
    names = kind.names
    yield 0, names
    for number, row in enumerate(rows, start=1):
        for name in sorted(row.keys() - names):
            problems.add(number, "", f"{quoted(name)} is not a column of {kind.name}.")
        yield number, [written(row.get(name)) for name in names]


def table_rows(file: IO[bytes]) -> Iterator[Row]:
    """Any supported table as text cells, without its empty rows. Raises `BadRows` if it cannot be read."""
    problems = Problems()
    yield from file_rows(file, problems)
    problems.refuse_if_any()
