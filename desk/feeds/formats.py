"""Turns a source into rows of text cells, each with the line on which it starts. Content decides the format."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import IO

from desk.feeds.cells import tidy, written
from desk.feeds.fix import fix_rows, looks_like_fix
from desk.feeds.kinds import Kind
from desk.feeds.options import ReadOptions
from desk.feeds.problems import Problems, quoted
from desk.feeds.sources import GUESSED_CODE_PAGE, encoding_of, opened, unreadable
from desk.feeds.workbooks import sheet_rows

Row = tuple[int, list[str]]
# How many of the columns wanted a row names.
Score = Callable[[list[str]], int]
LONGEST_LINE = 65_536
HEADER_WITHIN = 50
FIX = "FIX log"
_SEPARATORS = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "CSV with bars"}
_DECLARED = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*(?:[\r\n]|$)', re.IGNORECASE)


@dataclass
class Source:
    """`notes` tell the user of a guess."""

    format: str
    rows: Iterator[Row]
    separator: str = ""
    notes: list[str] = field(default_factory=list)


def open_source(
    file: IO[bytes],
    problems: Problems,
    options: ReadOptions,
    progress: Callable[[int], None] | None = None,
    score: Score = lambda row: 0,
    enough: int = 0,
) -> Source:
    """A row that scores `enough` is the header, which picks the sheet; the best score picks the separator."""
    content, head, packed = opened(file, progress)
    if head.startswith(b"PK\x03\x04"):
        name, rows = sheet_rows(content, options, lambda top: any(score(row) >= enough for _, row in top))
        source = Source(f"Excel workbook, sheet {quoted(name)}", rows)
    elif looks_like_fix(head):
        notes: list[str] = []
        source = Source(FIX, fix_rows(content, problems, notes), notes=notes)
    else:
        source = _text_source(content, head, problems, options, score)
    if packed:
        source.format += ", gzip"
    return source


def table_rows(file: IO[bytes]) -> Iterator[Row]:
    """Any supported table as text cells, without its empty rows. Raises `BadRows` if it cannot be read."""
    problems = Problems()
    for line, row in open_source(file, problems, ReadOptions()).rows:
        yield line, [tidy(cell) for cell in row]
    problems.refuse_if_any()


def _text_source(
    content: IO[bytes], head: bytes, problems: Problems, options: ReadOptions, score: Score
) -> Source:
    encoding = encoding_of(head, options.encoding)
    start = head.decode(encoding, "replace")
    declared = _DECLARED.match(start)
    separator = declared[1] if declared else _separator(start, score)
    # Bytes that do not decode are carried as far as their cell, so the error can name line and field.
    text = io.TextIOWrapper(content, encoding=encoding, errors="surrogateescape", newline="")
    rows = _text_rows(text, separator, problems, skip_first=bool(declared))
    source = Source(_SEPARATORS.get(separator, "CSV"), rows, separator)
    if not encoding.startswith("utf-8"):
        source.format += f", {encoding.upper()}"
    if encoding == GUESSED_CODE_PAGE and not options.encoding:
        source.notes.append(
            "The file is not UTF-8, so it was read as Windows-1252. "
            "If accents look wrong, give its encoding (--encoding on the command line)."
        )
    return source


def _separator(start: str, score: Score) -> str:
    lines = [line[:4096] for line in islice(filter(str.strip, start.splitlines()), HEADER_WITHIN)]

    def fit(separator: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        widths = Counter(map(len, rows))
        regular = max(((width - 1) * count**2 for width, count in widths.items()), default=0)
        return max(map(score, rows), default=0), regular

    return max(_SEPARATORS, key=fit)


def _text_rows(text: IO[str], separator: str, problems: Problems, *, skip_first: bool) -> Iterator[Row]:
    lines = _lines(text, skip_first)
    reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if "".join(row).strip():
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        problems.add(line, "", f"This is not valid CSV ({error}). Check its quotation marks and line ends.")
    except UnicodeError:
        raise unreadable("The text is damaged or cut short. Save the file as CSV UTF-8.", line) from None


def _lines(text: IO[str], skip_first: bool) -> Iterator[str]:
    if skip_first:
        text.readline(LONGEST_LINE)
        yield ""
    while line := text.readline(LONGEST_LINE + 1):
        if len(line) > LONGEST_LINE:
            raise csv.Error(f"a line is over {LONGEST_LINE:,} characters long")
        # Strict CSV allows nothing after a closing quotation mark; DOS ends a file with Ctrl-Z.
        yield line.rstrip(" \r\n\x1a") + "\n" if line.rstrip("\r\n")[-1:] in " \x1a" else line


def mapping_rows(kind: Kind, rows: Iterable[Mapping[str, object]], problems: Problems) -> Iterator[Row]:
    """Typed values are written as text, so that they meet exactly the checks that a file does."""
    names = kind.names
    yield 0, names
    for number, row in enumerate(rows, start=1):
        for name in sorted(row.keys() - names):
            problems.add(number, "", f"{quoted(name)} is not a column of {kind.name}.")
        yield number, [written(row.get(name)) for name in names]
