from datetime import UTC, date, datetime, time, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.rules.calendar import Calendar
from desk.rules.terms import Venue

FUTURES, OPTIONS = Calendar(Venue.FUTURES), Calendar(Venue.OPTIONS)
EVENING = time(19)


def test_weekends_holidays_and_closures_are_skipped():
    calendar = Calendar(Venue.FUTURES, closures=frozenset({date(2026, 4, 6)}))
    reasons = [calendar.why_closed(date(2026, 4, day)) for day in range(2, 7)]
    assert reasons == [None, "Good Friday", "Saturday", "Sunday", "Closed by the exchange"]
    assert calendar.next_open(date(2026, 4, 2)) == date(2026, 4, 7)
    assert calendar.previous_open(date(2026, 4, 7)) == date(2026, 4, 2)


def test_a_half_day_is_open_and_closes_at_one_in_new_york():
    day, one = date(2026, 11, 27), datetime(2026, 11, 27, 18, tzinfo=UTC)
    assert OPTIONS.is_open(day)
    assert OPTIONS.close(day, time(16)) == FUTURES.close(day, time(13, 30)) == one
    assert OPTIONS.close(day, time(11)) == OPTIONS.at(day, time(11))
    assert Calendar(Venue.OPTIONS, early_closes={day: time(14)}).close(day, time(16)).hour == 19
    assert OPTIONS.close(date(2026, 7, 1), time(16)).hour == 20


def test_a_day_with_a_clock_change_ends_at_local_midnight():
    assert FUTURES.end_of(date(2026, 11, 1)) == datetime(2026, 11, 2, 5, 59, 59, 999999, tzinfo=UTC)
    assert FUTURES.end_of(date(2026, 3, 8)) == datetime(2026, 3, 9, 4, 59, 59, 999999, tzinfo=UTC)


@pytest.mark.parametrize(
    ("day", "at", "starts_at", "trading_day"),
    [
        (3, time(18, 59, 59), EVENING, 3),
        (3, EVENING, EVENING, 4),
        (6, EVENING, EVENING, 9),
        (8, time(10), EVENING, 9),
        (3, time(23), None, 3),
        (3, time(10), time(8, 30), 3),
        (7, time(10), None, 9),
    ],
)
def test_trading_day(day, at, starts_at, trading_day):
    assert FUTURES.trading_day(FUTURES.at(date(2026, 3, day), at), starts_at) == date(2026, 3, trading_day)


@settings(derandomize=True, deadline=None, database=None)
@given(st.integers(0, 3 * 365 * 86400), st.none() | st.times())
def test_a_trading_day_starts_at_its_earliest_instant(seconds, starts_at):
    instant = datetime(2025, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
    day = FUTURES.trading_day(instant, starts_at)
    start = FUTURES.trading_day_start(day, starts_at)
    assert FUTURES.is_open(day)
    assert start <= instant
    assert FUTURES.trading_day(start, starts_at) == day
    assert FUTURES.trading_day(start - timedelta(microseconds=1), starts_at) == FUTURES.previous_open(day)
