from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.rules.options import Ground, Interest, NullifiedPrints, covering_prints
from desk.rules.terms import Side
from tests.rules.options.build import AT, CUSTOMER, TICK, at, limited, proposal, quote

PRINTS = {"ground": Ground.ERRONEOUS_PRINT, "nullified_prints": (NullifiedPrints(at(-9), at(-1), at(600)),)}
CATASTROPHIC = {"ground": Ground.CATASTROPHIC, "price": "9"}
EXCESS = {"ground": Ground.EXCESS_SIZE, "disseminated_size": 10, "verified": True}


@pytest.mark.parametrize(
    ("facts", "outcome", "price"),
    [
        ({"price": "1.00"}, "stand", None),
        ({"price": "2.95", "quantity": 1001}, "stand", None),
        ({"buyer": CUSTOMER}, "cancel", None),
        ({"seller": CUSTOMER, "mass_customer": True}, "adjust", "2.65"),
        ({"buyer": CUSTOMER, "seller": CUSTOMER, "mass_customer": True}, "cancel", None),
        ({"seller": limited("2.65"), "customer_adjustment": True}, "adjust", "2.65"),
        ({"seller": limited("2.66"), "customer_adjustment": True}, "cancel", None),
        ({"seller": limited("2.66"), "market_event": True}, "cancel", None),
        ({"seller": limited("2.90"), "market_event": True, "price": "2.90", "quantity": 1001}, "stand", None),
        (CATASTROPHIC | {"seller": limited("3.50")}, "adjust", "3.50"),
        (CATASTROPHIC | {"seller": limited("3.51")}, "cancel", None),
        (CATASTROPHIC | {"seller": Interest(False, D(9))}, "adjust", "3.50"),
        (CATASTROPHIC | {"market_event": True}, "adjust", "2.65"),
        (CATASTROPHIC | {"limit_state": True}, "not_reviewable", None),
        ({"limit_state": True}, "not_reviewable", None),
        ({"limit_state": True, "own_motion": True}, "adjust", "2.65"),
        ({"limit_state": True, "market_event": True}, "adjust", "2.65"),
        ({"ground": Ground.HALT}, "stand", None),
        ({"ground": Ground.ERRONEOUS_PRINT}, "stand", None),
        (PRINTS | {"price": "2.66", "limit_state": True}, "adjust", "2.65"),
        (PRINTS | {"price": "2.65"}, "stand", None),
        (PRINTS | {"quotes": ()}, "needs_price", None),
        (PRINTS | {"quotes": (), "buyer": CUSTOMER}, "cancel", None),
        ({"ground": Ground.ERRONEOUS_QUOTE}, "stand", None),
        ({"ground": Ground.ELECTED_STOP}, "stand", None),
        ({"ground": Ground.ELECTED_STOP, "stop_nullified_at": at(60)}, "cancel", None),
        ({"ground": Ground.LINKAGE}, "needs_price", None),
        ({"ground": Ground.LINKAGE, "away_nullified": True}, "cancel", None),
        ({"ground": Ground.LINKAGE, "away_price": D("3.10")}, "adjust", "3.10"),
        ({"ground": Ground.LINKAGE, "away_price": D("3")}, "stand", None),
        ({"ground": Ground.EXCESS_SIZE}, "needs_price", None),
        (EXCESS, "stand", None),
        (EXCESS | {"traded_before": 1}, "adjust", "3.00"),
        (EXCESS | {"traded_before": 1, "verified": False}, "needs_price", None),
        (EXCESS | {"traded_before": 10}, "cancel", None),
        (EXCESS | {"traded_before": 25}, "cancel", None),
        ({"ground": Ground.FROZEN_ORDER}, "needs_price", None),
        ({"ground": Ground.FROZEN_ORDER, "verified": True}, "cancel", None),
    ],
)
def test_outcome(facts, outcome, price):
    result = proposal(**facts)
    assert (result.outcome, result.adjusted_price) == (outcome, price and D(price))


@pytest.mark.parametrize("ground", Ground)
def test_a_halt_nullifies_on_any_ground(ground):
    result = proposal("2.50", ground, halted=True, limit_state=True)
    assert (result.outcome, result.reference_price) == ("cancel", D("2.50"))
    assert proposal("2.50", ground, halted=True, quotes=()).outcome == "cancel"


def test_only_the_excess_is_nullified():
    assert proposal(**EXCESS, traded_before=4).adjusted_quantity == 6


def test_prints_cover_one_more_second_and_the_first_notice_wins():
    late, first = NullifiedPrints(AT, at(5), at(900)), NullifiedPrints(at(2), at(3), at(600))
    instants = [AT - TICK, AT, at(4), at(4) + TICK, at(6), at(6) + TICK]
    assert [covering_prints([late, first], each) for each in instants] == [
        None,
        late,
        first,
        late,
        late,
        None,
    ]


def on_quotes(*quotes):
    return proposal("2.70", Ground.ERRONEOUS_QUOTE, underlying_quotes=quotes)


@pytest.mark.parametrize(
    ("usual", "odd", "outcome"),
    [
        ("50.10", "51.00", "adjust"),
        ("50.10", "50.99", "stand"),
        ("50.30", "51.50", "adjust"),
        ("50.30", "51.49", "stand"),
    ],
)
def test_erroneous_quote_edges(usual, odd, outcome):
    result = on_quotes(
        quote(-300, "50", usual), quote(-1, "50", odd), quote(1, "50", usual), quote(119, "50", usual)
    )
    assert (result.outcome, result.warnings) == (outcome, ())


def test_samples_leave_out_the_quotes_in_question():
    result = on_quotes(
        quote(-300, "50", "50.10"), quote(-1, "50", "52"), quote(5, "50", "53"), quote(59, "50", "50.36")
    )
    assert dict(result.details)["Average spread"] == "$0.20 over 13 samples"
    assert "do not yet reach 11:01:59 EST" in result.warnings[0]


def test_a_party_is_not_told_a_limit_price():
    result = proposal(**CATASTROPHIC, seller=limited("8.77"))
    assert "$8.77" in dict(result.details)["Limit test"]
    assert not any("8.77" in (step.party_text or step.text) for step in result.steps)


PRICES = st.integers(1, 1200).map(lambda cents: D(cents) / 100) | st.integers(1, 200).map(D)
INTERESTS = st.builds(Interest, st.booleans(), st.none() | PRICES)
TRADES = st.fixed_dictionaries(
    {
        "ground": st.sampled_from([Ground.OBVIOUS, Ground.CATASTROPHIC, Ground.ERRONEOUS_PRINT]),
        "side": st.sampled_from(Side),
        "quantity": st.integers(1, 2000),
        **dict.fromkeys(["price", "theoretical_price"], PRICES),
        **dict.fromkeys(["buyer", "seller"], INTERESTS),
        **dict.fromkeys(["mass_customer", "market_event", "customer_adjustment"], st.booleans()),
    }
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(TRADES)
def test_an_adjustment_helps_the_party_in_error_and_keeps_protected_limits(trade):
    result = proposal(**PRINTS | trade)
    new, buyer, seller = result.adjusted_price, trade["buyer"], trade["seller"]
    assert (new is not None) == (result.outcome == "adjust")
    if new is None:
        return
    if trade["side"] is Side.BUY:
        assert trade["theoretical_price"] < new < trade["price"]
    else:
        assert trade["theoretical_price"] > new > trade["price"]
    under_c4 = trade["ground"] is Ground.ERRONEOUS_PRINT or (
        trade["ground"] is Ground.OBVIOUS and not trade["market_event"]
    )
    if not (under_c4 and trade["mass_customer"] and buyer.customer != seller.customer):
        assert not (buyer.customer and buyer.limit and new > buyer.limit)
        assert not (seller.customer and seller.limit and new < seller.limit)
