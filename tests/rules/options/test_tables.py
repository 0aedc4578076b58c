from decimal import Decimal as D

import pytest

from desk.rules.options import CUSTOMER_ADJUSTMENT, Ground, is_wide, rulebook
from desk.rules.terms import Side
from tests.rules.options.build import AT, proposal, quote

HAIR = D("0.0001")
# A price on each side of every boundary: the wide, obvious and catastrophic amounts.
BANDS = [
    ("1.9999", "0.75", "0.25", "0.50"),
    ("2.00", "1.25", "0.40", "1.00"),
    ("5.00", "1.25", "0.40", "1.00"),
    ("5.0001", "1.50", "0.50", "1.50"),
    ("10.00", "1.50", "0.50", "1.50"),
    ("10.0001", "2.50", "0.80", "2.00"),
    ("20.00", "2.50", "0.80", "2.00"),
    ("20.0001", "3.00", "1.00", "2.50"),
    ("50.00", "3.00", "1.00", "2.50"),
    ("50.0001", "4.50", "1.50", "3.00"),
    ("100.00", "4.50", "1.50", "3.00"),
    ("100.0001", "6.00", "2.00", "4.00"),
]
SIDES = pytest.mark.parametrize(("side", "sign"), [(Side.BUY, 1), (Side.SELL, -1)])


@pytest.mark.parametrize(("bid", "amount"), [(D(band[0]), D(band[1])) for band in BANDS])
def test_wide(bid, amount):
    assert is_wide(quote(0, bid, bid + amount), AT.date())
    assert not is_wide(quote(0, bid, bid + amount - HAIR), AT.date())


@SIDES
@pytest.mark.parametrize(("value", "amount"), [(D(band[0]), D(band[2])) for band in BANDS])
def test_obvious_minimum(value, amount, side, sign):
    result = proposal(value + sign * amount, side=side, theoretical_price=value)
    assert (result.outcome, result.low, result.high) == ("adjust", value - amount, value + amount)
    assert proposal(value + sign * (amount - HAIR), side=side, theoretical_price=value).outcome == "stand"


@SIDES
@pytest.mark.parametrize(("value", "amount"), [(D(band[0]), D(band[3])) for band in BANDS])
def test_catastrophic_minimum_and_adjustment(value, amount, side, sign):
    def off_by(distance):
        return proposal(value + sign * distance, Ground.CATASTROPHIC, side, 2000, theoretical_price=value)

    assert off_by(amount + HAIR).adjusted_price == value + sign * amount
    assert off_by(amount).outcome == "stand"
    assert off_by(amount).steps[-1].rule == "Rule 521, Interpretation .02"
    assert off_by(amount - HAIR).steps[-1].rule == "Rule 521(d)(1)"


@SIDES
@pytest.mark.parametrize(("value", "amount"), [("2.9999", "0.15"), ("3.00", "0.30")])
@pytest.mark.parametrize(
    ("quantity", "times"), [(50, "1"), (51, "2"), (250, "2"), (251, "2.5"), (1000, "2.5"), (1001, "3")]
)
def test_obvious_adjustment_and_size(value, amount, quantity, times, side, sign):
    result = proposal(D(value) + sign * 2, side=side, quantity=quantity, theoretical_price=D(value))
    assert result.adjusted_price == D(value) + sign * D(amount) * D(times)


def test_editions():
    assert rulebook(AT.date()).appeal_fee == 250
    assert str(CUSTOMER_ADJUSTMENT.suggested_date) == "2022-07-01"
    assert proposal(customer_adjustment=True).edition == CUSTOMER_ADJUSTMENT.title != proposal().edition
