from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.urls import reverse

from desk.cases.operations.handling import add_consequential
from desk.cases.queries.related import consequences
from desk.core.errors import Refused
from desk.market.calendar import calendar_of
from desk.market.models import Condition, Product, Trade
from desk.market.operations import end_condition, list_shipped_products, withdraw_condition
from desk.market.spikes import months_on
from desk.oversight import backlog
from desk.oversight.checks import spikes
from desk.oversight.models import Batch
from desk.rules.terms import Side
from desk.screening.models import Arrival
from tests.feeds.support import NOW, load, places, problems
from tests.oversight.support import HEADER, checked, load_trades, row
from tests.support import tape
from tests.support.cases import case_of, filed, ruled

HALTS = "symbol,starts_at,ends_at,level"


@pytest.fixture(autouse=True)
def _shipped(cast):
    list_shipped_products(by=None, now=tape.T0)


def test_spikes_ships_with_no_range():
    product = Product.objects.get(code="SPK")
    assert (product.tick, product.multiplier, product.day_starts_at.hour) == (Decimal("0.05"), 1000, 17)
    assert not product.ranges.exists()


def test_each_breach_is_found_once():
    load_trades(
        row("good", "10:00:00", "18.05"),
        row("leg", "10:00:00", "18.01", spread="S1"),
        row("tas", "15:12:59", "18.01", kind="tas", differential="-0.50"),
        row("wheat", "15:20:00", "6.45", symbol="MWEZ6"),
        row("A", "15:15:00", "18.05"),
        row("B", "10:00:00", "18.01"),
        row("C", "10:00:00", "18.015", spread="S1", symbol="SPKJ6"),
        row("D", "10:00:00", "18.05", symbol="SPKG6"),
        row("E", "15:13:00", "18.05", kind="tas", differential="0"),
        row("F", "10:00:00", "18.05", kind="tas", differential="+0.51"),
    )
    kinds = ["spikes_hours", "spikes_tick", "spikes_tick", "spikes_month", "tas_hours", "tas_range"]
    assert checked() == list(zip("ABCDEF", kinds, strict=True))
    backlog.add(list(Trade.objects.values_list("pk", flat=True)), NOW)
    assert len(checked()) == 6


def test_a_block_is_held_to_its_own_rules_and_not_to_the_order_books():
    load_trades(row("block", "15:20:00", "18.01", kind="block"))
    assert {kind for _, kind in checked()} == {"block_size", "report_time_missing"}


def test_limits_are_checked_when_the_settlement_arrives():
    load_trades(row("at", "08:00:00", "23.00"), row("over", "08:00:00", "23.05"))
    load("settlements", "symbol,day,price", "SPKH6,2026-02-27,10.00")
    assert checked() == []
    load("settlements", "symbol,day,price", "SPKH6,2026-03-02,13.55")
    assert checked() == [("over", "spikes_limits")]


def test_a_new_month_borrows_the_nearest_settlement():
    tape.settlement("20.00", date(2026, 3, 18), symbol="SPKQ6")
    newest = months_on(date(2026, 3, 19), calendar_of("futures"))[-1]
    assert (newest.expiry.symbol, newest.settled_as, newest.limits.upper) == ("SPKU6", "SPKQ6", 34)


def test_a_market_wide_halt_finds_earlier_trades_and_its_withdrawal_clears_them(cast):
    times = {"before": "09:59:59.999", "first": "10:00:00", "last": "10:14:59.999", "after": "10:15:00"}
    load_trades(*(row(name, clock, "18.05") for name, clock in times.items()))
    assert checked() == []
    load("halts", HALTS, "SPK,2026-03-03T10:00:00-06:00,,1")
    assert checked() == [("first", "halt"), ("last", "halt")]
    withdraw_condition(Condition.objects.get(), "Wrong day.", by=cast.official, now=NOW)
    assert checked() == []


def test_a_halt_typed_for_one_month_is_on_chicago_time_and_its_end_clears_later_trades(
    cast, client_for, clock
):
    clock(NOW)
    typed = {"symbol": "mwez26", "starts_at": "2026-03-03 10:00:00"}
    client_for(cast.official).post(reverse("feeds:enter", args=["halts"]), typed)
    halt = Condition.objects.get()
    assert (halt.symbol, halt.venue, halt.starts_at) == ("MWEZ6", "futures", tape.T0)
    months = {"A": ("10:01:00", "MWEZ6"), "B": ("10:09:00", "MWEZ6"), "C": ("10:01:00", "MWEH7")}
    load_trades(*(row(name, at, "6.45", symbol=symbol) for name, (at, symbol) in months.items()))
    assert checked() == [("A", "halt"), ("B", "halt")]
    end_condition(halt, tape.after(minutes=5), by=cast.official, now=NOW)
    assert checked() == [("A", "halt")]


@pytest.mark.parametrize("line", ["SPK,2026-03-03T14:25:01-06:00,,1", "MWE,2026-03-03T10:00:00-06:00,,1"])
def test_a_level_that_halts_nothing_is_refused(line):
    assert places(problems("halts", HALTS, line)) == [(2, "level")]


def test_a_trade_that_breaks_a_check_holds_up_no_other(monkeypatch):
    def find(trades):
        if any(trade.trade_id == "A" for trade in trades):
            raise ArithmeticError
        return spikes.find(trades)

    load_trades(*(row(name, "10:00:00", "18.01") for name in "ABC"))
    with monkeypatch.context() as patch:
        patch.setattr(backlog, "TRADE_CHECKS", [replace(spikes.CHECK, find=find)])
        assert [name for name, _ in checked()] == ["B", "C"]
    assert len(checked(NOW + backlog.RETRY)) == 3
    assert not Batch.objects.exists()


def test_a_tas_trade_is_not_screened_and_shows_its_final_price_once_settled(client):
    line = row("T", "10:00:00", "18.00", kind="tas", differential="-0.02")
    load_trades(line)
    assert not load_trades(line).changed
    assert not Arrival.objects.exists()
    assert "Not yet settled" in client.get(reverse("market:tape")).text
    load("settlements", "symbol,day,price", "SPKH6,2026-03-03,18.45")
    assert "18.43" in client.get(reverse("market:tape")).text
    halves = row("U", "10:00:00", "18", kind="tas"), row("V", "10:00:00", "18", differential="0.01")
    assert places(problems("trades", HEADER, *halves)) == [(2, "differential"), (3, "differential")]


def test_a_ruling_on_a_leg_proposes_the_legs_that_printed_before_it(cast, client):
    before = tape.after(milliseconds=-2)
    leg = tape.trade("0.20", before, symbol="OMWZ6 C0750", spread_id="S1")
    stranger = tape.trade("6.40", before, symbol="MWEH7", spread_id="S2")
    tape.trade("6.40", datetime(2026, 3, 2, 16, tzinfo=UTC), symbol="MWEH7", spread_id="S1")
    error = tape.fat_finger(spread_id="S1")
    case = case_of(filed(cast, error))
    ruled(cast, case)
    assert [(s.trade, s.why) for s in consequences(error, Side.BUY)] == [
        (leg, "Another leg of the same spread")
    ]
    cause, acting = case.reviews.get(), {"by": cast.official, "now": tape.after(minutes=5)}
    assert add_consequential(cause, leg, **acting).cause_id == cause.pk
    with pytest.raises(Refused, match="cannot have followed"):
        add_consequential(cause, stranger, **acting)
    shown = client.get(reverse("market:tape"), {"spread": leg.pk}).context["page"].rows
    assert {each.trade for each in shown} == {leg, error}
