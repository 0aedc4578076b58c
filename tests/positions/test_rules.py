from datetime import date
from decimal import Decimal

import pytest

from desk.rules.calendar import Calendar
from desk.rules.conduct.positions import Holding, assess
from desk.rules.symbols import parse_symbol
from desk.rules.terms import Venue


def held(symbol, net, delta=None, assigned=0):
    contract = parse_symbol(symbol, date(2026, 3, 2))
    return Holding("ALDR", contract, max(net, 0), max(-net, 0), delta and Decimal(delta), assigned)


def standing(key, day, today, before=()):
    readings = assess(date.fromisoformat(f"2026-{day}"), today, before, Calendar(Venue.FUTURES))
    return next((each.standing.name for each in readings if each.key == key), None)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("key", "day", "symbol", "most", "beyond"),
    [
        ("wheat 2026-03-01", "02-25", "MWEH6", 12_000, "OVER"),
        ("wheat 2026-03-01", "02-26", "MWEH6", 1_200, "OVER"),
        ("wheat", "02-26", "MWEH6", 12_000, "OVER"),
        ("spikes", "03-02", "SPKJ6", 50_000, "ACCOUNTABLE"),
        ("spikes expiring", "03-13", "SPKH6", 30_000, "ACCOUNTABLE"),
        ("spikes expiring", "03-16", "SPKH6", 30_000, "ACCOUNTABLE"),
        ("spikes expiring", "03-17", "SPKH6", 10_000, "ACCOUNTABLE"),
        ("spikes reportable", "03-02", "SPKJ6", 199, "REPORTABLE"),
    ],
)
def test_each_level_at_its_boundary(key, day, symbol, most, beyond, sign):
    assert standing(key, day, [held(symbol, sign * most)]) == "WITHIN"
    assert standing(key, day, [held(symbol, sign * (most + 1))]) == beyond


def test_the_expiring_level_is_for_the_front_month_from_its_friday():
    assert standing("spikes expiring", "03-12", [held("SPKH6", 40_000)]) is None
    assert standing("spikes expiring", "03-17", [held("SPKJ6", 40_000)]) is None


def test_months_net_for_limits_but_not_for_reporting():
    assert standing("wheat", "03-02", [held("MWEZ6", 13_000), held("MWEU6", -1_000)]) == "WITHIN"
    assert standing("spikes reportable", "03-02", [held("SPKH6", 200), held("SPKJ6", -200)]) == "REPORTABLE"


@pytest.mark.parametrize(("delta", "expected"), [("-0.5", "WITHIN"), ("-0.5001", "OVER"), (None, "UNKNOWN")])
def test_a_serial_option_counts_by_delta_toward_its_future(delta, expected):
    today = [held("MWEZ6", 11_500), held("OMWX6 P0600", -1_000, delta)]
    assert standing("wheat 2026-12-01", "03-02", today) == expected


def test_a_change_of_delta_has_one_day_of_grace():
    def book(delta, futures=11_500):
        return [held("MWEZ6", futures), held("OMWZ6 C0700", 1_000, delta)]

    assert standing("wheat", "03-03", book("0.6"), book("0.5")) == "GRACE"
    assert standing("wheat", "03-03", book("0.6", 11_501), book("0.5")) == "OVER"
    assert standing("wheat", "03-04", book("0.6"), book("0.6")) == "OVER"
    assert standing("wheat", "03-03", book("0.6")) == "OVER"
    assert standing("wheat", "03-03", book("0.6"), book(None)) == "UNKNOWN"


def test_an_assignment_has_grace_only_for_what_it_brought():
    assert standing("wheat", "03-03", [held("MWEZ6", -12_100, assigned=-100)]) == "GRACE"
    assert standing("wheat", "03-03", [held("MWEZ6", -12_101, assigned=-100)]) == "OVER"
