"""Spread legs, trades at settlement, and fill reports that make no trade."""

from decimal import Decimal as D

import pytest

from desk.market.models import Trade
from desk.market.operations import list_shipped_products
from tests.feeds.fix_logs import change, fill, other_side
from tests.feeds.support import AT, NOW, TRADES, load, problems

SETTLED = ("symbol,day,price", "SPKH6,2026-03-02,18.05")
TAS = {"t55": "SPTH6", "t31": "-0.02", "t44": "-0.01"}


@pytest.fixture(autouse=True)
def _shipped(cast):
    list_shipped_products(by=None, now=NOW)


@pytest.mark.parametrize(("ours", "theirs"), [(None, None), ("S9", "S1")])
def test_a_spreads_legs_are_linked_whichever_side_is_reported_first(ours, theirs):
    near = {"t442": 2, "t44": "-0.10"}
    far = near | {"t1003": "T2", "t55": "MWEH7", "t31": "6.65"}
    own = [fill(**near, t527=ours), fill(**far, t17="E3", t54=2, t527=ours)]
    other = [other_side(**near, t527=theirs), other_side(**far, t17="E4", t54=1, t527=theirs)]
    whole = fill(t442=3, t17="E0", t1003="T0", t31="-0.10")
    loaded = load("trades", whole, own[0], *other, own[1], fill(t1003="T3", t17="E5"))
    assert "1 fill report (on line 1) for a whole spread" in loaded.notes[0]
    first, second, outright = Trade.objects.order_by("trade_id")
    assert first.is_leg_with(second)
    assert (first.buyer_limit, outright.spread_id) == (None, "")
    assert not load("trades", *own).changed
    assert not load("trades", *other).changed


def test_the_tas_ticker_is_its_month_at_a_differential():
    assert "Load that settlement first" in problems("trades", fill(**TAS))[0].text
    load("settlements", *SETTLED)
    load("trades", fill(**TAS), fill(t55="SPT", t200="202603", t31="0", t1003="T2", t17="E3"))
    assert load("trades", other_side(**TAS)).completed == 1
    found = Trade.objects.order_by("pk").values_list("instrument__symbol", "kind", "differential", "price")
    assert list(found) == [("SPKH6", "tas", D("-0.02"), D("18.03")), ("SPKH6", "tas", 0, D("18.05"))]
    assert "not correct it" in problems("trades", change(1, "0.01", t55="SPTH6"))[0].text
    load("trades", change(1, **TAS))
    assert Trade.objects.get(trade_id="T1").status == "cancelled"


def test_a_trade_at_settlement_is_never_taken_for_an_outright():
    assert "829=41" in problems("trades", fill(t55="SPKH6", t31="0.02", t829=41))[0].text
    assert "the symbol SPKH6, the kind tas" in problems("trades", TRADES, f"T1,SPTH6,{AT},0.02,5")[0].text


def test_only_a_trade_at_settlement_may_leave_out_its_price():
    load("settlements", *SETTLED)
    header = f"{TRADES},kind,differential"
    assert problems("trades", header, f"T1,SPKH6,{AT},,5,,")[0].field == "price"
    assert problems("trades", header, f"T1,SPKH6,{AT},,5,,0.01")[0].field == "differential"
    load("trades", header, f"T1,SPKH6,{AT},,5,tas,0.01")
    assert Trade.objects.get().price == D("18.06")


def test_a_fill_of_nothing_is_noted_but_an_acknowledgement_is_not():
    loaded = load("trades", fill(t32=0, t39=0), fill(), fill(t32=0, t39=2), fill(t32=None, t150="F"))
    assert loaded.new == 1
    assert loaded.notes == (
        "Passed over 2 fill reports (the first on line 3) with a size (tag 32) that is zero or missing.",
    )
