from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django import forms
from hypothesis import given
from hypothesis import strategies as st

from desk.core.errors import Refused
from desk.core.forms import DayField, InstantField, PriceField, refusal_as_error
from desk.rules.terms import Venue
from tests.support.tape import T0


def instant(typed, now=T0, **options):
    field = InstantField(**options)
    field.now = now
    return field.clean(typed)


@pytest.mark.parametrize(
    ("typed", "utc"),
    [
        ("9:58", "2026-03-03 15:58"),
        ("09:58:30.250", "2026-03-03 15:58:30.250"),
        ("9:58 am ET", "2026-03-03 14:58"),
        ("3/13/2026 2:05 PM", "2026-03-13 19:05"),
        ("20260303-15:58:00", "2026-03-03 15:58"),
        ("23:30", "2026-03-03 05:30"),
        ("15:58Z", "2026-03-03 15:58"),
        ("2026-07-01 9:58", "2026-07-01 14:58"),
        ("2026-11-01 01:30-05:00", "2026-11-01 06:30"),
        ("2026-11-01 01:30-06:00", "2026-11-01 07:30"),
        ("2026-11-01 02:00", "2026-11-01 08:00"),
        ("2026-03-08 03:00", "2026-03-08 08:00"),
    ],
)
def test_a_typed_time_is_read_on_the_venues_clock(typed, utc):
    assert instant(typed) == datetime.fromisoformat(f"{utc}Z")


def test_options_run_on_new_york_time():
    assert instant("11:00", venue=Venue.OPTIONS) == T0


@pytest.mark.parametrize("typed", ["2026-11-01 01:30", "2026-03-08 02:30", "01:30"])
def test_a_repeated_or_skipped_hour_needs_an_offset(typed):
    with pytest.raises(forms.ValidationError, match="clocks change"):
        instant(typed, datetime(2026, 11, 1, 7, tzinfo=UTC))


@pytest.mark.parametrize(
    "typed", ["soon", "25:00", "2026-03-03", "1405", "0001-01-01 00:00", "14:05 AM", "1:\0"]
)
def test_what_is_not_a_time_is_refused(typed):
    with pytest.raises(forms.ValidationError):
        instant(typed)


@given(st.text() | st.text("0123456789:-+. TZ'$,", max_size=26))
def test_any_text_is_read_or_refused(typed):
    for clean, kind in ((instant, datetime), (PriceField().clean, Decimal), (DayField().clean, date)):
        with suppress(forms.ValidationError):
            assert isinstance(clean(typed), kind)


def test_prices_are_read_exactly():
    assert PriceField().clean("645'6") == PriceField().clean(" $6.4575") == Decimal("6.4575")
    assert PriceField(required=False).clean("") is None


@pytest.mark.parametrize("typed", ["NaN", "Infinity", "1e3", "-1", "6,455", "645'6", "0.0000000001"])
def test_what_is_not_a_price_is_refused(typed):
    with pytest.raises(forms.ValidationError):
        PriceField(eighths=False).clean(typed)


def test_a_day_is_iso_and_in_this_century():
    assert DayField().clean("2026-03-04") == date(2026, 3, 4)
    for typed in ("03/04/2026", "2026-02-30", "1999-12-31", "2100-01-01"):
        with pytest.raises(forms.ValidationError):
            DayField().clean(typed)


@pytest.mark.parametrize(("field", "shown_at"), [("day", "day"), ("other", "__all__"), (None, "__all__")])
def test_a_refusal_lands_on_its_field_or_on_the_form(field, shown_at):
    class Form(forms.Form):
        day = DayField()

    form = Form({"day": "2026-03-04"})
    with refusal_as_error(form):
        raise Refused("Closed.", field=field)
    assert form.errors == {shown_at: ["Closed."]}
