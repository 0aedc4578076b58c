from datetime import timedelta
from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.rules.settlement import MODEL_LIMITS, Series, Tier, black76, implied_volatility, settle_options
from tests.rules.test_settlement import DAY, PERIOD, fill, month, quote, results, wheat

TICK = D("0.00125")
seeded = settings(derandomize=True, max_examples=40, deadline=None)
prices = st.decimals("5.5", "7", places=4)
years = st.decimals("0.25", "2", places=2)
volatilities = st.decimals("0.15", "1.5", places=2)


def series(name, *trades, market=None, days=73):
    quotes = (market,) if market else ()
    return Series(name, name[0], D(name[1:]), DAY + timedelta(days=days), None, trades, quotes)


def settle(*listed, future=D(6), rate=D(0)):
    return settle_options(listed, future_price=future, day=DAY, period=PERIOD, tick=TICK, rate=rate)


def test_black76_matches_the_textbook():
    assert round(black76("P", 20, 20, 4 / 12, 0.09, 0.25), 4) == D("1.1166")
    assert round(black76("C", 19, 19, 0.75, 0.10, 0.28), 4) == D("1.7011")


def test_closing_trades_and_quotes_set_their_own_premiums():
    found = settle(
        series("C6", fill("0.30"), fill("0.32")),
        series("C6.5", fill("0.12"), market=quote("0.13", "0.15")),
        series("C7", market=quote("0.04", "0.06")),
    )
    assert results(found) == [(D(price), Tier.OWN_VOLATILITY) for price in ("0.31", "0.13", "0.05")]
    assert MODEL_LIMITS in [step.text for step in found[0].steps]


def test_a_silent_strike_takes_the_volatility_between_its_neighbours():
    low, high = black76("P", 6, 5.5, 0.2, 0, 0.2), black76("C", 6, 6.5, 0.2, 0, 0.4)
    found = settle(series("P5.5", fill(low)), series("C6"), series("C6.5", fill(high)))
    # At the money, 30% gives 6 * (2 * N(0.06708) - 1) = 0.32090.
    assert results(found)[1] == (D("0.32125"), Tier.INTERPOLATED)


def test_premiums_have_floors_and_expire_at_their_exercise_value():
    found = settle(
        series("C6", fill("0.3")), series("C20"), series("C2"), series("P7", days=0), rate=D("0.05")
    )
    assert [each.price for each in found[1:]] == [TICK, 4, 1]


def test_missing_inputs_give_no_premium():
    traded = series("C6", fill("0.30"))
    found = [
        *settle(traded, future=None),
        *settle(traded, rate=None),
        *settle(series("C6"), series("C5", fill("0.50")), series("C7", days=-1)),
        settle(traded, series("C7", days=30))[1],
    ]
    assert results(found) == [(None, Tier.UNDETERMINED)] * 6


@seeded
@given(prices, prices, years, volatilities)
def test_put_call_parity(future, strike, time, volatility):
    call, put = (black76(right, future, strike, time, D("0.04"), volatility) for right in "CP")
    assert call - put == pytest.approx((future - strike) * (-D("0.04") * time).exp(), abs=D("1e-9"))


@seeded
@given(st.sampled_from("CP"), prices, prices, years, volatilities)
def test_implied_volatility_round_trip(right, future, strike, time, volatility):
    terms = (right, future, strike, time, D("0.04"))
    assert implied_volatility(*terms, black76(*terms, volatility)) == pytest.approx(volatility, abs=D("1e-6"))


@seeded
@given(st.lists(st.tuples(prices, st.integers(1, 500)), min_size=1, max_size=5), prices)
def test_every_price_is_on_the_tick(trades, strike):
    [(price, _)] = wheat(month("A", *(fill(*trade) for trade in trades)))
    average = sum(p * lots for p, lots in trades) / sum(lots for _, lots in trades)
    assert price % D("0.0025") == 0
    assert abs(price - average) <= D("0.00125")
    assert settle(series("C6.5", fill("0.70")), series(f"P{strike}"), future=price)[1].price % TICK == 0
