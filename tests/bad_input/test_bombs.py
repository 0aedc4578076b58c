"""Small files that ask for a great deal of memory, read by the real commands under a cap."""

import gzip
import os
import resource
import subprocess
import sys

import pytest

from tests.bad_input import samples, values
from tests.bad_input.samples import CSV, SHEET

MEMORY, CPU_SECONDS = 2**30, 30
PARTS = samples.workbook_parts()
# Every file goes through one process, since starting Django takes longer than refusing them all.
READER = """
import sys, django
django.setup()
from desk.core.errors import Refused
from tests.feeds.test_reading import check
for path in sys.argv[1:]:
    try:
        check(open(path, "rb").read(), "trades")
    except Refused as refusal:
        print(path, "refused:", str(refusal).splitlines()[0], flush=True)
"""
ASSESSOR = "import sys; from desk.rules.assess.lines import run; run(sys.stdin.buffer, sys.stdout)"


def capped(program, *args, **options):
    def cap():
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
        # macOS does not let a process lower this limit.
        if sys.platform == "linux":
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))

    environment = os.environ | {"DJANGO_SETTINGS_MODULE": "tests.support.settings"}
    command = [sys.executable, "-c", program, *args]
    done = subprocess.run(command, preexec_fn=cap, env=environment, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-300:] + done.stderr[-1500:]
    return done.stdout.splitlines()


def gigabytes_of(text, start=b""):
    return gzip.compress(start) + gzip.compress(text * (2**22 // len(text))) * 512


def sheet_with(rows):
    return samples.zipped(PARTS | {SHEET: PARTS[SHEET].replace(b"</sheetData>", rows + b"</sheetData>")})


def entities():
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    book = f'<!DOCTYPE w [<!ENTITY e0 "boom">{levels}]><w>&e10;</w>'
    return samples.zipped(PARTS | {"xl/workbook.xml": book})


BOMBS = {
    "packed": lambda: {
        "one-line": gigabytes_of(b"a"),
        "open-quote": gigabytes_of(b"a\n", CSV + b'"'),
        "blank-lines": gigabytes_of(b" " * 999 + b"\n", CSV),
        "fix": gigabytes_of(b"1", b"8=FIX.4.2|9=0|35=8|58="),
        "workbook": gigabytes_of(b"\0", b"PK\x03\x04"),
        "plain-line": CSV + b"a" * 2**24,
        "exponent": CSV.replace(b"6.55,10", b"1e999999999,1e999999999"),
        "databento": samples.DATABENTO.replace(b"6.450000000", b"1e999999999"),
    },
    "workbooks": lambda: {
        "padding": sheet_with(b" " * 201 * 2**20),
        "entities": entities(),
        "far-cell": sheet_with(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
        "far-cell-in-lower-case": sheet_with(b'<row><c r="xfd1048576"><v>1</v></c></row>'),
        "far-cell-with-spaces": sheet_with(b'<row><c r = "XFD1048576"><v>1</v></c></row>'),
        "far-row": sheet_with(b'<row r="1048576">' + b"<c><v>1</v></c>" * 2000 + b"</row>"),
        "unnumbered": sheet_with(b"<row/>" * 200_000 + b"<row>" + b"<c><v>1</v></c>" * 2000 + b"</row>"),
    },
}


@pytest.mark.parametrize("group", BOMBS)
def test_files_are_refused_within_the_cap(group, tmp_path):
    paths = []
    for name, content in BOMBS[group]().items():
        paths.append(tmp_path / name)
        paths[-1].write_bytes(content)
    assert [line.partition(" refused: Line ")[0] for line in capped(READER, *paths)] == list(map(str, paths))


def test_assess_refuses_deep_json_huge_numbers_and_a_huge_line():
    question = '{"kind": "futures", "product": "MWE", "executed_at": "2026-03-03T16:00:00Z", "price": %s}'
    prices = ("1e999999999", '"1e999999999"', "9" * 100_000, values.DEEP, f'"{"9" * 2**24}"')
    answers = capped(ASSESSOR, input="\n".join(question % price for price in prices))
    assert len(answers) == len(prices)
    assert all('"error": "Line ' in answer and len(answer) < 1000 for answer in answers)
