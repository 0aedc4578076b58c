from datetime import timedelta
from decimal import Decimal as D

import pytest

from desk.audit.queries import timeline
from desk.core.errors import Refused
from desk.deadlines.sweep import sweep
from desk.market.corrections import Change, correct
from desk.market.models import Settlement
from desk.notices.models import Notice
from desk.settlements import queries, timers
from desk.settlements.models import LateLoad
from desk.settlements.operations import approval, late_trades, proposing
from tests.feeds.support import load
from tests.settlements.support import DAY, NOW, approved, closing_market, proposed, row, second, set_price
from tests.support import tape
from tests.support.cases import case_of, filed, ruled


@pytest.fixture
def sheet(cast):
    closing_market()
    return proposed()


def test_approval_publishes_once_and_stops_the_clock(cast, sheet, client_for):
    public, seen = client_for(None), sheet.version
    assert "6.2075" not in public.get(f"/settlements/?day={DAY}").text
    assert approved(cast) == 2
    with pytest.raises(Refused, match="changed after"):
        approval.approve(sheet, version=seen, by=cast.cro, now=NOW)
    assert not timers.running().exists()
    assert "6.2075" in public.get(f"/settlements/?day={DAY}").text
    assert b"MWEZ6,2026-03-03,6.2075,," in public.get(f"/settlements/prices.csv?day={DAY}").getvalue()


def test_a_late_trade_stops_an_approval_and_shows_the_new_proposal(cast, sheet):
    tape.trade("6.2125", second(30), quantity=40)
    with pytest.raises(Refused, match="changed after"):
        approved(cast)
    assert (row().line.proposed, Settlement.objects.count()) == (D("6.21"), 0)


@pytest.mark.parametrize(
    ("price", "basis", "why"),
    [("6.25", " ", "basis"), ("6.251", "News", "tick"), ("625", "News", "write 6.25"), ("0", "News", "zero")],
)
def test_a_bad_override_is_refused(cast, sheet, price, basis, why):
    with pytest.raises(Refused, match=why):
        set_price(cast, price, basis)
    assert not Settlement.objects.exists()


def test_deferred_months_follow_an_overridden_lead(cast, sheet):
    set_price(cast, "6.25", "News at the close.")
    assert (row().line.proposed, row().line.flag, row("MWEH7").line.proposed) == (D("6.2075"), "", D("6.35"))
    approved(cast)
    set_price(cast, "6.26", "Mistyped.")
    assert row("MWEH7").price == D("6.35")
    assert "The proposal is now 6.3600" in row("MWEH7").line.flag


def test_a_ruling_in_the_period_flags_the_price_until_it_is_revised(cast):
    tape.trade("6.20", second(1), buyer="CEDR", seller="ZZZZ")
    error = tape.trade("6.60", second(30))
    proposed()
    approved(cast)
    ruled(cast, case_of(filed(cast, error)), NOW)
    for _ in range(2):
        proposing.check_corrections(NOW)
    assert (row().price, row().line.proposed) == (D("6.40"), D("6.25"))
    assert "was 10 at 6.6000 and is now 10 at 6.3000" in row().line.flag
    assert Notice.objects.filter(subject__startswith="Settlement needs another look").count() == 1
    assert timers.running().exists()
    set_price(cast, "6.25", "The error was adjusted.")
    assert (row().line.flag, timers.running().count(), queries.published(DAY)[0].note) == ("", 0, "Revised")
    history = [event.action.partition(".")[2] for event in timeline([row().line.key], None)]
    assert history == ["proposed", "approved", "flagged", "revised"]


def test_a_trade_of_the_period_that_loads_after_approval_flags_the_price(cast):
    def arrives(trade_id, at):
        load(
            "trades",
            "trade_id,symbol,executed_at,price,quantity",
            f"{trade_id},MWEZ6,{at.isoformat()},6.30,10",
            now=NOW,
        )

    tape.trade("6.20", second(1))
    proposed()
    approved(cast)
    arrives("AFTER", second(60))
    assert not LateLoad.objects.exists()
    arrives("LATE", second(59))
    for _ in range(2):
        late_trades.check(NOW)
    assert (row().price, row().line.proposed, LateLoad.objects.count()) == (D("6.20"), D("6.25"), 0)
    assert "After more trades were loaded: Trade LATE is now 10 at 6.3000." in row().line.flag
    assert Notice.objects.filter(subject__startswith="Settlement needs another look").count() == 1


def test_only_a_trade_that_the_working_used_flags_it(cast):
    early, last = tape.trade("6.10", second(-900)), tape.trade("6.20", second(-600))
    proposed()
    approved(cast)
    correct([Change(early, D("6.11"))], reference="F-1", now=NOW)
    proposing.check_corrections(NOW)
    assert not row().line.flag
    correct([Change(last, None)], reference="F-2", now=NOW)
    proposing.check_corrections(NOW)
    assert "After F-2" in row().line.flag
    set_price(cast, "6.20", "The market was there.")
    assert timeline([row().line.key], None)[-1].action == "settlement.confirmed"


def test_a_loaded_price_shows_as_such_and_is_flagged_too(cast, client_for):
    first, _ = closing_market()
    tape.settlement("6.22", DAY)
    tape.settlement("6.32", DAY, symbol="MWEH7")
    proposed()
    assert not Notice.objects.exists()
    assert "Loaded from a file" in client_for(cast.auditor).get("/settlements/review/").text
    correct([Change(first, None)], reference="F-1", now=NOW)
    proposing.check_corrections(NOW)
    assert "cancelled" in row().line.flag


def test_an_unsettled_day_is_escalated(sheet):
    sweep(NOW + timedelta(minutes=61))
    assert Notice.objects.filter(subject=f"Escalated: Settle {sheet}").exists()


def test_a_file_that_supplies_the_prices_stops_the_clock_and_frees_the_options(cast):
    tape.trade("6.20", second(1))
    tape.trade("0.25", second(3), symbol="OMWZ6 C0750")
    sheet = proposed()
    tape.settlement("6.22", DAY)
    proposing.propose_due(NOW)
    assert not timers.running().filter(about=sheet.key).exists()
    assert row("OMWZ6 C0750").line.proposed == D("0.25")
