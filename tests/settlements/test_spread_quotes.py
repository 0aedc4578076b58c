from datetime import time
from decimal import Decimal as D

import pytest
from django.urls import reverse

from desk.market.models import Product
from desk.settlements.models import Terms
from desk.settlements.operations import setup
from tests.feeds.support import load, places, problems
from tests.settlements.support import NOW, closing_market, proposed, row, second, spread
from tests.support import tape

HEADER = "symbol,against,at,bid,ask"


def quote(bid, ask, at=10, months="MWEZ6,MWEH7"):
    return f"{months},{second(at).isoformat()},{bid},{ask}"


@pytest.mark.parametrize(
    "closing", [quote("-0.11", "-0.10"), quote("0.10", "0.11", months="MWEH7,MWEZ6"), quote("-11'0", "-10'0")]
)
def test_a_deferred_month_settles_on_its_implied_market(cast, closing):
    tape.trade("6.20", second(0))
    load("spread_quotes", HEADER, quote("-0.30", "-0.20", at=5), closing, quote("-0.50", "-0.40", at=60))
    proposed()
    assert (row("MWEH7").line.proposed, row("MWEH7").line.tier) == (D("6.305"), "Implied market")


def test_a_zero_is_a_price_and_the_months_own_quote_joins_it(cast):
    tape.trade("6.20", second(0))
    tape.quote("6.19", "6.25", second(1), symbol="MWEH7")
    load("spread_quotes", HEADER, quote("0", ""), quote("-9", "9", at=-86400))
    proposed()
    assert row("MWEH7").line.proposed == D("6.195")


def test_a_second_months_last_spread_is_held_within_the_spreads_quote(cast):
    product = Product.objects.create(code="IDX", name="Index", venue="futures", tick=D("0.25"), multiplier=5)
    period = {"first_second": time(13, 14), "last_second": time(13, 14, 59)}
    terms = Terms(product=product, method="financial", widest_spread=D(1), **period)
    setup.set_terms(terms, {}, by=cast.admin, now=NOW)
    tape.trade("5000", second(1), symbol="IDXM6")
    spread("4990", "5030", second(-600), symbols=("IDXM6", "IDXU6"))
    load("spread_quotes", HEADER, quote("44", "45", months="IDXU6,IDXM6"))
    proposed("IDX")
    assert (row("IDXU6").line.tier, row("IDXU6").line.proposed) == ("Tier 2", D(5044))


def test_a_quote_loads_once_and_can_be_corrected(cast):
    assert load("spread_quotes", HEADER, quote("-0.2", ""), quote("-0.1", "0")).new == 1
    assert not load("spread_quotes", HEADER, quote("0", "0.1", months="MWEH7,MWEZ6")).changed
    assert load("spread_quotes", HEADER, quote("-0.1", "")).corrected == 1
    pairs = ["MWEZ6,MWEZ26", "MWEZ6,SPKH7", "OMWZ6 C0750,OMWH7 C0750", "MWEZ6,March"]
    found = problems("spread_quotes", HEADER, *(quote("0", "1", months=each) for each in pairs))
    assert places(found) == [(line, "against") for line in (2, 3, 4, 5)]


@pytest.mark.parametrize("far", ["0.80", "0.50"])
def test_a_future_is_never_proposed_at_zero_or_below(cast, far):
    tape.trade("6.20", second(0), quantity=100)
    spread("7.00", far, second(20))
    proposed()
    assert row("MWEH7").line.proposed is None
    assert "cannot be determined" in row("MWEH7").line.reason


def test_the_public_is_told_of_a_lead_month_that_an_official_names(cast, client):
    closing_market()
    sheet, url = proposed(), f"{reverse('settlements:prices')}?day=2026-03-03"
    assert "as the lead month" not in client.get(url).text
    named = {"named_lead": tape.instrument("MWEH7"), "reason": "December is thin."}
    setup.set_inputs(sheet, version=sheet.version, **named, by=cast.official, now=NOW)
    page = client.get(url).text
    assert "named MWEH7 as the lead month" in page
    assert "December is thin." not in page
