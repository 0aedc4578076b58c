from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal as D

import pytest

from desk.core.errors import Refused
from desk.market.corrections import Change, correct
from desk.market.models import Closure, Product
from desk.market.operations import list_shipped_products
from desk.notices.models import Notice
from desk.settlements import queries, timers
from desk.settlements.models import Sheet, Terms
from desk.settlements.operations import proposing, setup
from tests.settlements.support import (
    DAY,
    NOW,
    approved,
    closing_market,
    proposed,
    row,
    second,
    set_price,
    sheet_of,
    spread,
)
from tests.support import tape


def test_only_standing_outrights_in_the_period_make_the_average(cast):
    closing_market()
    tape.trade("7", second(-0.001))
    tape.trade("7", second(60))
    tape.trade("7", second(5), kind="block")
    busted, adjusted = tape.trade("7", second(6)), tape.trade("7", second(7), quantity=40)
    correct([Change(busted, None), Change(adjusted, D("6.2125"))], reference="F-1", now=NOW)
    proposed()
    assert (row().line.proposed, row().line.tier) == (D("6.21"), "Volume-weighted average")
    assert (row("MWEH7").line.proposed, row("MWEH7").line.tier) == (D("6.31"), "Calendar spreads")


def test_it_proposes_once_after_the_close_and_an_idle_product_is_silent(cast):
    closing_market()
    proposing.propose_due(second(59))
    assert not Sheet.objects.exists()
    proposed()
    proposing.propose_due(NOW + timedelta(minutes=1))
    assert [n.subject for n in Notice.objects.all()] == [f"Settlements proposed: {Sheet.objects.get()}"]
    assert timers.running().get().due_at == NOW + timedelta(hours=1)


def test_it_catches_up_and_rolls_the_lead_after_two_days(cast):
    for days, (december, march) in enumerate([(9, 1), (1, 9), (1, 9), (1, 9)]):
        tape.trade("6.20", second(1, days), quantity=december)
        tape.trade("6.30", second(1, days), quantity=march, symbol="MWEH7")
    proposing.propose_due(NOW + timedelta(days=3))
    assert [each.lead.symbol for each in Sheet.objects.order_by("day")] == ["MWEZ6"] * 3 + ["MWEH7"]
    last = sheet_of(day=date(2026, 3, 6))
    for day in (4, 5):
        sheet, interest = sheet_of(day=date(2026, 3, day)), {"MWEZ6": 500, "MWEH7": 100}
        setup.set_inputs(
            sheet, version=sheet.version, open_interest=interest, by=cast.official, now=last.worked_at
        )
    assert proposing.recompute(last.day, by=cast.official, now=last.worked_at)[0].lead.symbol == "MWEZ6"


def test_an_early_close_moves_the_period(cast):
    Closure.objects.create(venue="futures", day=DAY, closes_at=time(12), reason="Storm")
    tape.trade("6.20", second(-75 * 60 + 1))
    assert proposed().period.startswith("11:59:00")
    assert row().line.tier == "Volume-weighted average"


def test_a_spread_with_a_cancelled_leg_is_no_evidence(cast):
    tape.trade("6.20", second(1))
    tape.settlement("6.25", date(2026, 3, 2))
    tape.settlement("6.35", date(2026, 3, 2), symbol="MWEH7")
    correct([Change(spread("6.20", "6.30", second(2))[0], None)], reference="F-1", now=NOW)
    proposed()
    assert row("MWEH7").line.proposed is None
    assert "cannot be determined" in row("MWEH7").line.reason


def test_a_new_month_gets_a_theoretical_value(cast):
    tape.trade("6.20", second(1))
    tape.quote("6.10", None, second(1), symbol="MWEH7")
    proposed()
    assert (row("MWEH7").line.tier, row("MWEH7").line.proposed) == ("Theoretical value", D("6.20"))


def test_a_theoretical_value_is_offered_from_the_price_in_force_and_published_as_one(cast, client_for):
    tape.trade("6.20", second(1))
    tape.quote("6.10", None, second(1), symbol="MWEH7")
    proposed()
    set_price(cast, "6.25", "News")
    page = client_for(cast.official).get(row("MWEH7").line.get_absolute_url()).text
    assert "The desk proposes 6.25" in page
    assert "Rule 5.12.C" in page
    approved(cast)
    assert [each.note for each in queries.published(DAY)] == ["", "Theoretical value"]

    tape.trade("6.30", second(1, days=1))
    day = proposed(day=date(2026, 3, 4), now=NOW + timedelta(days=1)).day
    assert (row("MWEH7", day).line.tier, row("MWEH7", day).line.proposed) == ("Theoretical value", D("6.30"))


def test_a_month_follows_the_override_of_the_deferred_month_it_traded_against(cast):
    closing_market()
    spread("6.10", "6.15", second(30), "S2", ("MWEH7", "MWEK7"))
    proposed()
    assert row("MWEK7").line.proposed == D("6.3575")
    set_price(cast, "6.40", "News", symbol="MWEH7")
    assert (row("MWEH7").line.proposed, row("MWEK7").line.proposed) == (D("6.3075"), D("6.45"))


def test_a_supplied_price_settles_the_month_that_traded_against_it(cast):
    tape.trade("6.20", second(1), quantity=100)
    spread("6.10", "6.15", second(30), "S2", ("MWEH7", "MWEK7"))
    proposed()
    set_price(cast, "6.40", "No market", symbol="MWEK7")
    approved(cast)
    assert (row("MWEH7").price, row("MWEH7").line.proposed) == (D("6.35"), D("6.35"))
    assert not queries.owed().exists()


def test_options_wait_for_their_future(cast):
    closing_market()
    option = tape.trade("0.25", second(3), symbol="OMWZ6 C0750").instrument
    proposed()
    assert row(option.symbol).line.waiting
    assert timers.running().count() == 1
    approved(cast)
    assert row(option.symbol).line.proposed == D("0.25")
    assert timers.running().get().about == sheet_of("OMW").key
    assert queries.option_terms(option, DAY) == (tape.instrument("MWEZ6"), D("7.50"), date(2026, 11, 20), 0)


def test_a_financial_future_needs_its_index_and_expiry(cast):
    product = Product.objects.create(code="IDX", name="Index", venue="futures", tick=D("0.25"), multiplier=5)
    terms = Terms(
        product=product, method="financial", first_second=time(13, 14), last_second=time(13, 14, 59)
    )
    with pytest.raises(Refused, match="needs it"):
        setup.set_terms(terms, {}, by=cast.admin, now=NOW)
    terms.widest_spread = D(1)
    setup.set_terms(terms, {date(2026, 6, 1): date(2026, 6, 1)}, by=cast.admin, now=NOW)
    tape.quote("4000", "6000", second(1), symbol="IDXM6")
    sheet = proposed("IDX")
    assert row("IDXM6").line.proposed is None
    inputs = {"index": D(5000), "rate": D(4), "dividend_yield": D(2)}
    setup.set_inputs(sheet, version=sheet.version, **inputs, by=cast.official, now=NOW)
    # 5000 * e^(90/360 * 0.04) - 0.02 * 5000 * 90/360 = 5025.2508
    assert (row("IDXM6").line.tier, row("IDXM6").line.proposed) == ("Tier 3", D("5025.25"))


def test_an_expiring_spikes_month_settles_on_its_morning_period(cast):
    list_shipped_products(by=None, now=NOW)
    day = date(2026, 3, 18)
    tape.trade("18.05", datetime(2026, 3, 18, 12, 59, 30, tzinfo=UTC), symbol="SPKH6")
    tape.trade("19.10", datetime(2026, 3, 18, 20, 14, 30, tzinfo=UTC), symbol="SPKJ6")
    sheet = proposed("SPK", day, datetime(2026, 3, 18, 21, tzinfo=UTC))
    assert [(each.line.proposed, each.line.tier) for each in queries.rows(sheet)] == [
        (D("18.05"), "Volume-weighted average"),
        (D("19.10"), "Volume-weighted average"),
    ]
