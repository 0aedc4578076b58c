"""Each parser gives a value or a refusal that says something, whatever it is fed."""

import io
import json
import re
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.cases.lists.reading import LONGEST_ID, pasted_rows, wanted_in
from desk.core.errors import Refused
from desk.core.forms import MoneyField
from desk.rules.assess.lines import run
from desk.rules.prices import PRICE_LIMIT, decimal_mark, parse_price
from desk.rules.symbols import parse_symbol
from desk.rules.terms import Venue
from desk.rules.times import parse_day, parse_instant
from tests.bad_input import samples, values
from tests.feeds.test_reading import check
from tests.support.tape import T0

seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)
PIECES = st.sampled_from([value[:5000] for value in values.EVERY]) | st.text("0123456789.,-+:'/ \"|=TZe$")
WORKED = (Path(__file__).parents[1] / "rules/worked-cases.jsonl").read_text().splitlines()
PARTS = samples.workbook_parts()


@st.composite
def spoiled(draw, *originals):
    """One of the originals, with a few of its words or marks replaced."""
    words = re.findall(r"[\w.]+|[^\w.]", draw(st.sampled_from(originals)))
    for _ in range(draw(st.integers(1, 2))):
        words[draw(st.integers(0, len(words) - 1))] = draw(PIECES | st.text(max_size=3))
    return "".join(words)


def typed(*originals):
    return spoiled(*originals) | PIECES | st.text()


def as_bytes(text):
    return text.encode(errors="surrogatepass")


@contextmanager
def or_refused(kind):
    try:
        yield
    except kind as refusal:
        # A codec's or the interpreter's own complaint is a ValueError too, and means nothing to a user.
        if isinstance(refusal, UnicodeError) or re.search("invalid literal|Exceeds the limit", str(refusal)):
            raise


@seeded
@given(typed("6.4575", "645'6", "$1,250.50", "-6,45 USD"), st.booleans())
def test_prices(text, eighths):
    with or_refused(ValueError):
        assert abs(parse_price(text, eighths=eighths, decimal=decimal_mark(text))) < PRICE_LIMIT


@seeded
@given(typed("$1,250.50", "12"))
def test_money(text):
    with or_refused(ValidationError):
        assert 0 < MoneyField().clean(text) <= MoneyField.MOST


@seeded
@given(typed("2026-03-03T10:00:00-06:00", "3 Mar 2026 1:05 PM CST", "20260303-16:00:00", "03/13/26", "10:04"))
def test_times(text):
    with or_refused(ValueError):
        instant = parse_instant(text, Venue.FUTURES.zone, near=T0)
        assert instant.utcoffset() == timedelta(0)
        assert 1999 <= instant.year <= 2100
    with or_refused(ValueError):
        assert 2000 <= parse_day(text).year <= 2099


@seeded
@given(typed("MWEZ6", "OMWZ6 C0750", "XYZ 260320C00050000"))
def test_symbols(text):
    with or_refused(ValueError):
        contract = parse_symbol(text, T0.date())
        assert parse_symbol(contract.symbol, T0.date()) == contract


@seeded
@given(typed("trade id,date\nT1,2026-03-03\nT2,03/04/26", "T1 T2\nT3;20260303"))
def test_trade_lists(text):
    with or_refused(Refused):
        for wanted in wanted_in(pasted_rows(text), "", T0.date(), field="ids"):
            assert wanted.text.isprintable()
            assert len(wanted.text) <= LONGEST_ID


def with_one_bad_part(value, draw):
    if not value or not isinstance(value, dict | list):
        return draw(PIECES | st.sampled_from(values.WRONG_TYPES))
    key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    value[key] = with_one_bad_part(value[key], draw)
    return value


@settings(seeded, max_examples=200)
@given(st.sampled_from(WORKED), st.data())
def test_assess_answers_every_line(line, data):
    question = {key: value for key, value in json.loads(line).items() if key not in ("expect", "note")}
    lines = [json.dumps(with_one_bad_part(question, data.draw)), f"{data.draw(spoiled(line))} ."]
    out = io.StringIO()
    run(map(as_bytes, lines), out)
    first, second = map(json.loads, out.getvalue().splitlines())
    assert len(first) > 1
    assert second["error"].startswith("Line 2: ")


def read(kind, content):
    with or_refused(Refused):
        assert "symbol" in check(content, kind).partition("\n")[0]


@pytest.mark.parametrize("name", samples.TEXTS)
@seeded
@given(st.data())
def test_text_files(name, data):
    kind, content = samples.TEXTS[name]
    read(kind, as_bytes(data.draw(spoiled(content.decode()))))


@settings(seeded, max_examples=120)
@given(st.sampled_from([samples.CSV, samples.GZIP, samples.zipped(PARTS)]), st.randoms(use_true_random=False))
def test_damaged_bytes(content, chance):
    start = chance.randrange(len(content))
    noise = chance.randbytes(chance.randint(1, 4))
    read("trades", content[:start] + noise + content[start + len(noise) :])
    read("trades", content[:start])


@settings(seeded, max_examples=120)
@given(st.sampled_from([samples.SHEET, "xl/workbook.xml", "xl/_rels/workbook.xml.rels"]), st.data())
def test_workbooks_with_a_spoiled_part(name, data):
    read("trades", samples.zipped(PARTS | {name: as_bytes(data.draw(spoiled(PARTS[name].decode())))}))
