from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from desk.core import text
from tests.support.tape import T0, after


def test_figures():
    assert text.money(Decimal("1234.5")) == "$1,234.50"
    assert text.money(Decimal(-500)) == "−$500.00"
    assert [text.count(n, "trade") for n in (0, 1, 1200)] == ["0 trades", "1 trade", "1,200 trades"]


def test_times_carry_their_zone():
    assert text.day(date(2026, 3, 3)) == "Tue 3 Mar 2026"
    assert text.when(T0, "options") == "3 Mar 2026 11:00:00 EST"
    assert text.exactly(after(microseconds=999_999), "futures") == "3 Mar 2026 10:00:00.999 CST"


def test_the_repeated_hour_is_told_apart():
    shown = [text.clock(datetime(2026, 11, 1, hour, 30, tzinfo=UTC), "futures") for hour in (6, 7)]
    assert shown == ["01:30:00 CDT", "01:30:00 CST"]


@pytest.mark.parametrize(
    ("seconds", "shown"),
    [(0.9, "0:00"), (-425, "7:05"), (3599, "59:59"), (3600, "1 h 00 min"), (86400, "1 d 0 h")],
)
def test_spans(seconds, shown):
    assert text.span(timedelta(seconds=seconds)) == shown
