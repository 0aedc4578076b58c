"""The shortcut for plain quote files must store exactly what the ordinary reader would."""

import io
import random

import pytest

from desk.core.errors import Refused
from desk.feeds.operations import load_file
from desk.feeds.stores import plain_quotes
from desk.market.models import Quote
from tests.support.tape import after

HEADER = "symbol,at,bid,ask\n"
ROW = "MWEZ6,2026-03-03T16:00:00Z,6.20,6.21\n"


def load(text):
    return load_file("quotes", io.BytesIO(text.encode()), source="test", by=None, now=after(days=1))


def tape():
    return sorted(Quote.objects.values_list("instrument__symbol", "at", "sequence", "bid", "ask"), key=str)


@pytest.mark.parametrize("seed", range(6))
def test_it_stores_what_the_ordinary_reader_stores(cast, monkeypatch, seed):
    monkeypatch.setattr(plain_quotes, "BLOCK", 256)
    monkeypatch.setattr(plain_quotes, "BLOCKS_PER_COPY", 3)
    rng, rows, micros = random.Random(seed), [], 0
    for n in range(300):
        micros += rng.choice([0, 0, 1, 977])
        symbol = rng.choice(["MWEZ6", "MWEZ26", "MWEH7", "OMWZ6 C0750"][: 1 + n // 60])
        at = f"2026-03-03T10:00:00.{micros:06}{rng.choice(['', '999'])}-06:00"
        prices = [rng.choice(["", "0", "6", f"6.{rng.randrange(10**4):04}"]) for _ in "ba"]
        rows.append(",".join([symbol, at, *prices]))
    body = rng.choice(["\n", "\r\n"]).join(rows)
    assert plain_quotes.store_plain(io.BytesIO((HEADER + body).encode())) == 300
    quickly = tape()
    Quote.objects.all().delete()
    assert load(HEADER.upper() + body).new == 300
    assert tape() == quickly


@pytest.mark.parametrize(
    ("rest", "sequences"),
    [
        ("MWEZ6,2026-03-03T10:00:00-06:00,6.22,6.23\n", [0, 1]),
        ("MWEZ6,2026-03-03T16:00:01Z,6.22,6.23\n" + ROW.replace("6.20", "6.19"), [0, 1, 0]),
        ("MWEZ6,2026-03-03T16:00:01Z,$6.22,6.23\n", [0, 0]),
    ],
)
def test_a_file_it_doubts_is_left_whole_to_the_ordinary_reader(cast, rest, sequences):
    file = io.BytesIO((HEADER + ROW + rest).encode())
    assert (plain_quotes.store_plain(file), file.tell(), tape()) == (None, 0, [])
    load(HEADER + ROW + rest)
    assert list(Quote.objects.order_by("at", "sequence").values_list("sequence", flat=True)) == sequences


@pytest.mark.parametrize(
    "bad", [ROW.replace("03-03", "02-30"), ROW.replace("MWE", "NOPE"), ROW.replace("6.20", "-1")]
)
def test_a_bad_row_is_still_named_and_nothing_is_stored(cast, bad):
    with pytest.raises(Refused, match=r"[Ll]ine 3"):
        load(HEADER + ROW + bad)
    assert tape() == []


def test_loading_twice_changes_nothing(cast):
    assert (load(HEADER + ROW * 2).new, load(HEADER + ROW * 2).new, len(tape())) == (2, 0, 2)
