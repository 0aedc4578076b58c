from decimal import Decimal as D

import pytest

from desk.rules.options import EventTrade, Totals, market_event, mass_customer
from tests.rules.options.build import AT, TICK, at


@pytest.mark.parametrize(
    ("totals", "significant"),
    [
        (Totals(penalty=D(30_000_000)), True),
        (Totals(penalty=D("29999999.99")), False),
        (Totals(contracts=375_000, transactions=7500), True),
        (Totals(contracts=375_000, transactions=7499), False),
        (Totals(contracts=374_999, transactions=7499, notional=D("74999999.99")), False),
        (Totals(contracts=374_999, transactions=7499, notional=D(75_000_000)), True),
        (Totals(contracts=5_000_000, transactions=4999), False),
        (Totals(contracts=5_000_000, transactions=5000), True),
    ],
)
def test_edges(totals, significant):
    assert market_event([], totals).significant is significant


def test_gauges_add_other_exchanges_and_round_down():
    trades = [EventTrade(D("2.50"), 300, 100), EventTrade(D(1), 50, 10)]
    test = market_event(iter(trades), Totals(penalty=D(350), contracts=374_649, transactions=20_000))
    assert test.penalty == 23_000
    assert [gauge.here for gauge in test.gauges] == [22_650, 350, 75_500, 2]
    assert [gauge.percent for gauge in test.gauges] == [D("0.07"), D("74.99"), D("0.07"), 100]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([], []),
        ([AT] * 199, [False] * 199),
        ([at(120)] + [AT] * 199, [True] * 200),
        ([at(120) + TICK] + [AT] * 199, [False] * 200),
        ([at(-121), at(-120), at(120), at(121)] + [AT] * 199, [False, True, True, False] + [True] * 199),
    ],
)
def test_mass_customer(times, expected):
    assert mass_customer(times, AT.date()) == expected


def test_a_total_just_short_of_its_threshold_is_shown_exactly():
    text = market_event([], Totals(penalty=D("29999999.999"))).steps[0].text
    assert "$0 here and $29,999,999.999 elsewhere count as 99.99% of $30,000,000." in text
