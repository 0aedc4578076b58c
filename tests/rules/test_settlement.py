from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal as D

import pytest

from desk.rules.settlement import (
    Carry,
    Fill,
    Month,
    Settled,
    Spread,
    Tier,
    index_carry,
    lead_month,
    periods,
    settle_commodity,
    settle_financial,
    theoretical_value,
)
from desk.rules.terms import Quote

DAY = date(2026, 6, 1)
PERIOD = periods(DAY)["commodity"].on(DAY)
CARRY = Carry(D(5000), D("0.04"), D("0.015"))


def fill(price, quantity=1, second=10):
    return Fill(PERIOD.start + timedelta(seconds=second), D(price), quantity)


def quote(bid, ask, second=20):
    return Quote(PERIOD.start + timedelta(seconds=second), bid and D(bid), ask and D(ask))


def month(symbol, *tape, prior=None):
    expires = DAY + timedelta(days=90 * ("ABC".index(symbol) + 1))
    trades, quotes = (tuple(each for each in tape if isinstance(each, kind)) for kind in (Fill, Quote))
    return Month(symbol, expires.replace(day=1), expires, prior and D(prior), trades, quotes)


def results(settled):
    for each in settled:
        assert all(step.rule.startswith("Rule ") for step in each.steps)
        assert (each.price is None) == ("cannot be determined: " in each.steps[-1].text)
    return [(each.price, each.tier) for each in settled]


def wheat(*months, spreads=(), lead="A"):
    return results(settle_commodity(months, spreads, lead=lead, period=PERIOD, tick=D("0.0025")))


def index(*months, spreads=(), lead="A", carry=CARRY):
    terms = {"period": PERIOD, "tick": D("0.25"), "spread_tick": D("0.05"), "widest_spread": D(1)}
    return results(settle_financial(months, spreads, lead=lead, carry=carry, day=DAY, **terms))


@pytest.mark.parametrize(
    ("tape", "prior", "price", "tier"),
    [
        (
            [fill("6.20", 3, 0), fill("6.24", 1, 59.5), fill("7", 9, 60), fill("5", 9, -1)],
            None,
            "6.21",
            Tier.AVERAGE,
        ),
        ([fill("6.20"), fill("6.2025")], "6", "6.20", Tier.AVERAGE),
        ([fill("6.20"), fill("6.2025")], "7", "6.2025", Tier.AVERAGE),
        ([fill("6.20", 1, -9), quote("6.19", "6.21")], "6", "6.20", Tier.LAST_TRADE),
        ([fill("6.20", 1, -9), quote("6.30", "6.25")], "6", "6.20", Tier.LAST_TRADE),
        ([fill("6.20", 1, -9), quote("6.22", "6.23"), quote("7", "8", 60)], "6", "6.22", Tier.BID),
        ([quote("6.19", "6.21")], "6.20", "6.20", Tier.PRIOR),
        ([quote("0", "0")], "6.20", "6.20", Tier.PRIOR),
        ([quote(None, "6.15")], "6.20", "6.15", Tier.OFFER),
        ([quote("6.19", "6.21")], None, None, Tier.UNDETERMINED),
    ],
)
def test_commodity_lead_month(tape, prior, price, tier):
    assert wheat(month("A", *tape, prior=prior)) == [(price and D(price), tier)]


def test_deferred_months_chain_through_spreads_on_both_sides_of_the_lead():
    spreads = [Spread("A", "B", (fill("-0.10", 3), fill("-0.14"))), Spread("B", "C", (fill("-0.05"),))]
    found = wheat(month("A"), month("B", fill("6.20")), month("C"), spreads=spreads, lead="B")
    assert found == [(D("6.09"), Tier.SPREADS), (D("6.20"), Tier.AVERAGE), (D("6.25"), Tier.SPREADS)]


def test_spread_trades_through_a_later_month_come_before_quotes():
    spreads = [Spread("A", "C", (fill("-0.20"),)), Spread("B", "C", (fill("-0.05"),))]
    found = wheat(month("A", fill("6.20")), month("B", quote("6", "7")), month("C"), spreads=spreads)
    assert found[1] == (D("6.35"), Tier.SPREADS)


def test_implied_market_takes_the_best_of_the_spread_and_the_outright():
    spreads = [Spread("A", "B", quote=quote("-0.12", "0"))]
    found = wheat(month("A", fill("6.20")), month("B", quote("6.10", "6.30")), month("C"), spreads=spreads)
    assert found[1:] == [(D("6.25"), Tier.IMPLIED), (None, Tier.UNDETERMINED)]


@pytest.mark.parametrize(
    ("current", "volumes", "interest", "lead"),
    [
        ("A", [(5, 9), (5, 9)], [], "B"),
        ("A", [(5, 9)], [], "A"),
        ("A", [(5, 9), (9, 9), (5, 9)], [], "A"),
        ("A", [(5, 9), (5, 9)], [(5, 9), (9, 5)], "A"),
        ("A", [(5, 9), (5, 9)], [(5, 9), (5, 9)], "B"),
        ("B", [(9, 5), (9, 5)], [], "B"),
        (None, [(5, 9)], [], "B"),
        ("Expired", [], [], "A"),
    ],
)
def test_the_lead_rolls_after_two_days(current, volumes, interest, lead):
    daily = ([{"A": a, "B": b} for a, b in days] for days in (volumes, interest))
    assert lead_month(current, ["A", "B"], *daily)[0] == lead


@pytest.mark.parametrize(
    ("tape", "price", "tier"),
    [
        ([fill("5000", 3), fill("5001")], "5000.25", Tier.TIER_1),
        ([fill("4000", 1, -9), quote("5000", "5001", -5)], "5000.50", Tier.TIER_2),
        ([quote("5000", "5001"), quote("5000", None, 30)], "5000.50", Tier.TIER_2),
        ([quote("5000", "5050")], "5031.50", Tier.TIER_3),
        ([], "5031.50", Tier.TIER_3),
    ],
)
def test_financial_lead_month(tape, price, tier):
    assert index(month("A", *tape)) == [(D(price), tier)]


@pytest.mark.parametrize(
    ("fills", "market", "price", "tier"),
    [
        ((fill("-30", 3), fill("-31")), None, "5030.25", Tier.TIER_1),
        ((fill("-30", 1, -9),), quote("-31", "-29"), "5030", Tier.TIER_2),
        ((fill("-30", 1, -9),), quote("-33", "-32"), "5032", Tier.TIER_2),
        ((), quote("-33", "-32"), "5063.50", Tier.TIER_3),
    ],
)
def test_financial_second_month(fills, market, price, tier):
    found = index(month("A", fill("5000")), month("B"), spreads=[Spread("A", "B", fills, market)])
    assert found[1] == (D(price), tier)


def test_the_front_month_is_second_when_it_does_not_lead():
    spreads = [Spread("A", "B", (fill("-30"),))]
    found = index(month("A"), month("B", fill("5000")), month("C"), spreads=spreads, lead="B")
    assert found == [(4970, Tier.TIER_1), (5000, Tier.TIER_1), (5096, Tier.CARRY)]


@pytest.mark.parametrize(("market", "price"), [(quote("5100", "5110"), 5100), (quote(None, "5090"), 5090)])
def test_back_months_stay_within_the_bid_and_offer(market, price):
    assert index(month("A"), month("B"), month("C", market))[2] == (price, Tier.CARRY)


def test_carry_without_its_inputs_has_no_price():
    assert index(month("A"), month("B"), month("C"), carry=None) == [(None, Tier.UNDETERMINED)] * 3
    assert index(replace(month("A"), expires=None)) == [(None, Tier.UNDETERMINED)]
    assert index_carry(replace(CARRY, rate=D(10**8)), 36_500, D("0.25")).price is None


def test_theoretical_value():
    def value(contract, **known):
        return theoretical_value(contract, day=DAY, tick=D("0.25"), **known).price

    assert value(month("A"), carry=CARRY) == D("5031.50")
    assert value(month("A"), nearest=Settled("B", D(5040), Tier.TIER_1, ())) == 5040
    assert value(month("A")) is None
    assert value(month("A", prior="5000"), carry=CARRY) is None


@pytest.mark.parametrize(
    ("interest", "lead", "warns"),
    [
        ([{}, {"A": 9, "B": 1}], "A", False),
        ([{"B": 9}, {"B": 9}], "B", True),
        ([{"A": 9}, {"A": 9}], "B", True),
        ([{}, {"A": 1, "B": 9}], "B", True),
        ([{"A": 0, "B": 9}] * 2, "B", False),
    ],
)
def test_open_interest_counts_where_it_is_known_and_a_blank_is_not_zero(interest, lead, warns):
    found, steps = lead_month("A", ["A", "B"], [{"A": 1, "B": 2}] * 2, interest)
    assert (found, "Check it" in steps[-1].text) == (lead, warns)
