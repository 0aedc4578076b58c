import io
import json
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.rules import spikes
from desk.rules.assess.lines import run
from desk.rules.calendar import Calendar
from desk.rules.spikes import trades
from desk.rules.terms import Venue

CALENDAR = Calendar(Venue.FUTURES)
TERMS = spikes.spec()
MARCH = date(2026, 3, 1)


def at(text):
    return datetime.fromisoformat(f"2026-{text}").replace(tzinfo=Venue.FUTURES.zone)


@pytest.mark.parametrize(
    ("instant", "name"),
    [
        ("03-01 16:59:59.999", None),
        ("03-01 17:00", "Overnight"),
        ("03-02 08:29:59.999", "Overnight"),
        ("03-02 08:30", "Regular"),
        ("03-02 15:14:59.999", "Regular"),
        ("03-02 15:15", None),
        ("03-02 15:30", "Afternoon"),
        ("03-02 16:00", None),
        ("03-06 17:00", None),
        ("03-08 17:00", "Overnight"),
        ("04-02 17:00", None),
        ("11-26 17:00", "Overnight"),
        ("11-27 11:59:59", "Regular"),
        ("11-27 12:00", None),
        ("11-27 15:30", None),
    ],
)
def test_sessions(instant, name):
    session = spikes.session_at(at(instant), CALENDAR)
    assert (session and session.name) == name


@pytest.mark.parametrize(
    ("month", "closures", "day"),
    [
        (MARCH, [], "2026-03-18"),
        (date(2026, 5, 1), [], "2026-05-19"),
        (date(2024, 6, 1), [], "2024-06-18"),
        (date(2025, 3, 1), [], "2025-03-18"),
        (date(2026, 12, 1), [], "2026-12-16"),
        (MARCH, [date(2026, 3, 18)], "2026-03-19"),
    ],
)
def test_final_settlement_date(month, closures, day):
    calendar = Calendar(Venue.FUTURES, frozenset(closures))
    assert spikes.expiry(month, calendar).final_settlement_date.isoformat() == day


@pytest.mark.parametrize(
    ("month", "instant", "allowed"),
    [
        (3, "03-18 07:59:59.999", True),
        (3, "03-18 08:00", False),
        (8, "03-18 15:59", True),
        (9, "03-18 15:59", False),
        (9, "03-18 17:00", True),
    ],
)
def test_a_month_trades_from_its_listing_to_its_last_morning(month, instant, allowed):
    assert (trades.not_listed(date(2026, month, 1), at(instant), CALENDAR) is None) == allowed


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.decimals("1", "200", places=2))
def test_limits_are_the_furthest_ticks_inside_the_percentages(prior):
    band = spikes.limits(prior, TERMS)
    assert 0 <= prior * Decimal("1.7") - band.upper < TERMS.tick
    assert 0 <= band.lower - prior * Decimal("0.7") < TERMS.tick
    assert band.upper % TERMS.tick == band.lower % TERMS.tick == 0


@pytest.mark.parametrize(
    ("price", "instant", "allowed"),
    [
        ("23.00", "03-03 08:29", True),
        ("23.01", "03-03 08:29", False),
        ("23.05", "03-03 08:30", True),
        ("9.50", "03-03 15:30", True),
        ("9.49", "03-03 15:30", False),
    ],
)
def test_limits_hold_only_in_extended_hours(price, instant, allowed):
    assert (trades.outside_limits(Decimal(price), at(instant), Decimal("13.55"), CALENDAR) is None) == allowed


@pytest.mark.parametrize(
    ("level", "instant", "end"),
    [
        (1, "03-03 14:25", "03-03 14:40"),
        (2, "03-03 14:25:00.001", None),
        (1, "03-03 08:29", None),
        (3, "03-03 15:14", "03-03 16:00"),
        (2, "11-27 11:25", "11-27 11:40"),
        (2, "11-27 11:26", None),
        (3, "11-27 11:26", "11-27 12:00"),
    ],
)
def test_market_wide_halts(level, instant, end):
    assert spikes.market_halt(level, at(instant), CALENDAR).ends_at == (end and at(end))


def test_tas_hours_and_range():
    def allowed(instant):
        return trades.outside_tas_hours(MARCH, instant, CALENDAR) is None

    tiny, (first, last) = timedelta(microseconds=1), (at("03-17 08:30"), at("03-17 15:13"))
    assert [allowed(each) for each in (first - tiny, first, last - tiny, last)] == [False, True, True, False]
    assert not allowed(CALENDAR.at(date(2026, 3, 18), time(9)))
    faults = [
        bool(trades.outside_tas_range(Decimal(d), MARCH)) for d in ("-0.50", "0", "0.51", "-0.51", "0.005")
    ]
    assert faults == [False, False, True, True, True]


def test_cash_settlement_rounds_the_index_before_it_multiplies():
    cash = spikes.cash_settlement(Decimal("18.125"), Decimal("17.95"), -10, TERMS)
    assert (cash.final_price, cash.amount) == (Decimal("18.13"), Decimal(-1800))
    assert "pays $1,800.00" in cash.steps[-1].text


@pytest.mark.parametrize("month", ["2026-13", "2026-5", "0000-01", 202605])
def test_assess_names_a_bad_month(month):
    out = io.StringIO()
    assert not run([json.dumps({"kind": "spikes", "month": month, "prior_settlement": "13"}).encode()], out)
    assert "month: " in out.getvalue()
