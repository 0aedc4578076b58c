from decimal import Decimal as D

import pytest

from desk.rules.terms import Side
from tests.rules.options.build import at, proposal, quote

NARROW = quote(-600, "2.40", "2.50")


@pytest.mark.parametrize(
    ("quotes", "facts", "expected"),
    [
        ([NARROW], {"side": Side.SELL}, "2.40"),
        ([quote(0, "2.90", "3.00"), NARROW], {}, "2.50"),
        ([NARROW, quote(-1, "2.90", "3.00")], {"order_received_at": at(-1)}, "2.50"),
        ([quote(-1, "2.50", "2.50")], {}, "2.50"),
        ([quote(-1, None, "0.10")], {}, "0.10"),
        ([NARROW], {"opening": True}, "2.50"),
        ([NARROW, quote(-10, "1", "5")], {}, "5"),
        ([quote(-5, "2.40", "2.50"), quote(-5, "1", "5")], {}, "5"),
        ([quote(-5, "2.60", "2.50"), quote(-1, "1", "5")], {}, "5"),
        ([quote(-5, "2.40", "2.50", bid_invalid="self-help"), quote(-1, "1", "5")], {}, "5"),
        ([quote(-1, "2.40", None)], {"side": Side.SELL}, "2.40"),
        ([quote(-1, "2.40", "2.50", bid_invalid="the buyer's own")], {}, "2.50"),
        ([], {"theoretical_price": D("2.10")}, "2.10"),
    ],
)
def test_the_price(quotes, facts, expected):
    assert proposal(quotes=tuple(quotes), **facts).reference_price == D(expected)


@pytest.mark.parametrize(
    ("quotes", "facts", "why"),
    [
        ([], {}, "no quote"),
        ([quote(-1, "2.40", None)], {}, "no offer"),
        ([quote(-1, "0", "0.10")], {"side": Side.SELL}, "no bid"),
        ([NARROW, quote(-1, "2.51", "2.50")], {}, "crossed"),
        ([quote(-1, "2.40", "2.50", ask_invalid="self-help")], {}, "offer is not valid"),
        ([quote(-1, "0", "0.10")], {"opening": True}, "no valid bid at the open"),
        ([quote(-60, "2.00", "3.25")], {"opening": True}, "wide at the open"),
        ([NARROW, quote(-9.999999, "1", "5")], {}, "a narrow one"),
        ([NARROW, quote(-1, "2.40", None)], {"side": Side.SELL}, "a narrow one"),
    ],
)
def test_an_official_must_supply_it(quotes, facts, why):
    result = proposal(quotes=tuple(quotes), **facts)
    assert (result.outcome, result.reference_price) == ("needs_price", None)
    assert why in result.summary


def test_a_figure_that_departs_from_the_quotes_is_flagged():
    assert "$2.50" in proposal(theoretical_price=D("2.10")).warnings[0]


def test_a_party_is_not_told_whose_quote_it_was():
    result = proposal(quotes=(quote(-1, "2.40", "2.50", ask_invalid="the seller's own"),))
    assert any("seller's own" in step.text for step in result.steps)
    assert not any("seller's own" in (step.party_text or step.text) for step in result.steps)
