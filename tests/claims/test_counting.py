from datetime import UTC, date, datetime, timedelta
from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.rules.calendar import Calendar
from desk.rules.claims import ClaimStep, count, loss, loss_guide
from desk.rules.terms import Side, Venue

CALENDAR = Calendar(Venue.FUTURES)
at = datetime.fromisoformat


@pytest.mark.parametrize(
    ("step", "start", "ends"),
    [
        ("file", "2026-11-20T10:00-06:00", "2026-11-30T23:59:59.999999-06:00"),
        ("file", "2026-03-03T23:59:59.999999-06:00", "2026-03-10T23:59:59.999999-05:00"),
        ("file", "2026-03-04T00:00-06:00", "2026-03-11T23:59:59.999999-05:00"),
        ("respond", "2026-10-24T10:00-05:00", "2026-11-06T23:59:59.999999-06:00"),
        ("pay", "2026-12-18T10:00-06:00", "2027-01-05T23:59:59.999999-06:00"),
    ],
)
def test_holidays_and_clock_changes(step, start, ends):
    assert count(step, at(start), CALENDAR).due_at == at(ends)


def test_a_skipped_day_says_why():
    days = count("file", at("2026-11-20T10:00-06:00"), CALENDAR).days
    assert [d.number or d.skipped[:5] for d in days] == [
        "Satur",
        "Sunda",
        1,
        2,
        3,
        "Thank",
        4,
        "Satur",
        "Sunda",
        5,
    ]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.sampled_from(ClaimStep), st.integers(0, 24 * 365), st.sets(st.integers(0, 380), max_size=60))
def test_every_day_is_counted_or_skipped(step, hours, closed):
    calendar = Calendar(Venue.FUTURES, frozenset(date(2026, 1, 1) + timedelta(n) for n in closed))
    start = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(hours=hours)
    counted = count(step, start, calendar)
    assert len(counted.days) == (counted.last_day - calendar.local_date(start)).days
    assert all(d.counted == calendar.is_open(d.day) for d in counted.days)
    assert counted.days[-1].number == (5 if step == "file" else 10)


def test_the_guide_nets_gains_and_is_never_negative():
    sold, bought = (loss(side, D("6.55"), D("6.30"), 10, D(5000)) for side in (Side.SELL, Side.BUY))
    assert (sold, bought) == (12500, -12500)
    assert [loss_guide(each) for each in ([sold, D(-500)], [bought], [sold, None])] == [12000, 0, None]
