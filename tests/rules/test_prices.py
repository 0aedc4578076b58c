from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.rules.prices import looks_like_cents, parse_price, round_to_tick, show_price

seeded = settings(derandomize=True, deadline=None, database=None)
prices = st.decimals(-(10**9) + 1, 10**9 - 1, places=9)


@pytest.mark.parametrize(
    ("text", "price"),
    [
        (" $6.4575 ", "6.4575"),
        (".5", "0.5"),
        ("5,230.25", "5230.25"),
        ("1,000,000", "1000000"),
        ("-$37.63", "-37.63"),
        ("$-37.63", "-37.63"),
        ("645'6", "6.4575"),
        ("645’0", "6.45"),
        ("6.250000000000", "6.25"),
    ],
)
def test_prices_people_type(text, price):
    assert parse_price(text, eighths=True) == D(price)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        *[
            (junk, "not a price")
            for junk in ("NaN", "-inf", "6,45", "0,455", "1_0", "٦", "--6", "$", "6 4", ".")
        ],
        ("", "Enter a price"),
        ("1e3", "exponent"),
        ("6,455", "6455 or 6.455"),
        ("0.0000000001", "9 decimal places"),
        ("-1000000000", "less than"),
        ("645'8", "0 to 7"),
        ("645'06", "0 to 7"),
    ],
)
def test_what_is_not_a_price(text, says):
    with pytest.raises(ValueError, match=says):
        parse_price(text, eighths=True)


def test_eighths_are_read_only_when_asked_for():
    with pytest.raises(ValueError, match="eighths"):
        parse_price("645'6")


def test_cents():
    assert looks_like_cents(D("645.75"), D("6.20"))
    assert not looks_like_cents(D("64.575"), D("6.20"))
    assert not looks_like_cents(D("645.75"), D(0))


@pytest.mark.parametrize(
    ("value", "places", "text"),
    [
        ("6.3000", 2, "6.30"),
        ("6.3", 4, "6.3000"),
        ("1E+3", 0, "1000"),
        ("1E-8", 2, "0.00000001"),
        ("-0", 2, "0.00"),
    ],
)
def test_show_price(value, places, text):
    assert show_price(D(value), places) == text


@seeded
@given(prices, st.integers(0, 9))
def test_a_shown_price_reads_back_the_same(price, places):
    assert parse_price(show_price(price, places)) == price


@seeded
@given(prices, st.sampled_from([D("0.00125"), D("0.03"), D(5)]), prices)
def test_rounding_moves_less_than_a_tick_in_the_direction_asked(value, tick, toward):
    rounded = round_to_tick(value, tick, toward)
    assert rounded % tick == 0
    assert abs(rounded - value) < tick
    assert (rounded - value) * (toward - value) >= 0
