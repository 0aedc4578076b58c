from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from desk.audit.models import Entry
from desk.core.hooks import Hook
from desk.feeds import database
from desk.feeds.kinds import KINDS
from desk.feeds.operations import load_rows
from desk.feeds.problems import BadRows
from desk.market import hooks
from desk.market.models import Closure, Instrument, Product, Trade
from tests.feeds.support import AT, NOW, ROW, TRADES, load, places, problems
from tests.support import tape
from tests.support.tape import T0, after

pytestmark = pytest.mark.usefixtures("cast")


@pytest.fixture
def announced(monkeypatch):
    calls, hook = [], Hook()
    hook.connect(lambda ids, now: calls.append(ids))
    monkeypatch.setattr(hooks, "trades_loaded", hook)
    return calls


@pytest.fixture(params=[1, 5000], ids=["across batches", "in one batch"])
def batch(request, monkeypatch):
    monkeypatch.setattr(database, "BATCH", request.param)


def test_every_column_reaches_the_tape(cast, announced):
    order = "buyer_capacity,buyer_limit,buyer_stop,buyer_order_id,buyer_order_at,buyer_operator,buyer_account"
    load(
        "trades",
        f"{TRADES},buyer,seller,kind,spread_id,{order},seller_clearing_member",
        f"T1,mwez26,{AT},645'6,10,aldr,newco,Block,S1,Customer,6.5,6.4,O\\1,2026-03-03T15:59:00Z,OP,AC,sclr",
        by=cast.official,
    )
    trade = Trade.objects.get()
    assert (trade.summary, trade.executed_at, trade.trading_day) == ("10 MWEZ6 at 6.4575", T0, T0.date())
    assert (trade.kind, trade.spread_id, trade.status) == ("block", "S1", "standing")
    assert (trade.standing_price, trade.standing_quantity) == (trade.price, 10)
    buyer, seller = (list(party[1:]) for party in trade.parties)
    assert buyer == ["ALDR", "NCLR", True, 6.5, Decimal("6.4"), "O\\1", after(minutes=-1), "OP", "AC", ""]
    assert seller == ["NEWCO", "SCLR", False, None, None, "", None, "", "", ""]
    assert announced == [[trade.pk]]
    assert Entry.objects.get().actor == cast.official.signature


@pytest.mark.parametrize("kind", KINDS)
def test_the_example_loads_and_a_second_load_changes_nothing(kind):
    tape.list_options()
    first, second = load(kind, KINDS[kind].example), load(kind, KINDS[kind].example)
    assert first.new == first.rows == second.unchanged > 0
    assert second.summary.endswith("Nothing changed.")
    assert Entry.objects.count() == 1


def test_an_overlap_or_a_repeated_row_doubles_nothing(batch):
    load("trades", TRADES, ROW)
    other = f"T2,MWEZ6,{AT},6.20,1"
    loaded = load("trades", TRADES, "T1,MWEZ26,2026-03-03T10:00:00-06:00,6.5500,10", other, other)
    assert loaded.summary == "3 trades read: 1 new, 2 already on the tape."
    assert Trade.objects.count() == 2


def test_an_id_may_return_on_the_next_trading_day_which_starts_in_the_evening():
    load("trades", TRADES, "T1,MWEZ6,2026-03-03T18:59:59-06:00,6,1", "T1,MWEZ6,2026-03-03T19:00:00-06:00,6,1")
    assert sorted(t.trading_day for t in Trade.objects.all()) == [date(2026, 3, 3), date(2026, 3, 4)]


def test_a_reload_changes_nothing_after_a_correction_a_closure_and_a_new_clearing_member(cast):
    lines = f"{TRADES},buyer", f"{ROW},ALDR"
    load("trades", *lines)
    Trade.objects.update(status="cancelled", standing_price=None, standing_quantity=0)
    Closure.objects.create(venue="futures", day=T0.date(), reason="Storm")
    cast.alder.clearing_member = cast.south
    cast.alder.save()
    before = list(Trade.objects.values())
    assert not load("trades", *lines).changed
    assert list(Trade.objects.values()) == before


@pytest.mark.parametrize(
    ("field", "row"),
    [
        ("symbol", f"T1,MWEH7,{AT},6.55,10,,,"),
        ("executed_at", "T1,MWEZ6,2026-03-03T16:00:01Z,6.55,10,,,"),
        ("price", f"T1,MWEZ6,{AT},6.56,10,,,"),
        ("quantity", f"T1,MWEZ6,{AT},6.55,11,,,"),
        ("buyer", f"{ROW},BRCH,,"),
        ("kind", f"{ROW},,block,"),
        ("buyer_capacity", f"{ROW},,,non_customer"),
    ],
)
def test_the_same_id_with_other_facts_is_an_error(batch, field, row):
    header, first = f"{TRADES},buyer,kind,buyer_capacity", f"{ROW},ALDR,,customer"
    assert places(problems("trades", header, first, row)) == [(3, field)]
    load("trades", header, first)
    assert places(problems("trades", header, row)) == [(2, field)]


def test_a_later_file_fills_in_what_was_empty(batch, announced):
    load("trades", f"{TRADES},seller_clearing_member", f"{ROW},XCLR")
    lines = f"{TRADES},buyer,seller,buyer_capacity,buyer_limit", f"{ROW},ALDR,,customer,0", f"{ROW},,BRCH,,"
    assert load("trades", *lines).completed == 1
    trade = Trade.objects.get()
    assert (trade.buyer, trade.buyer_clearing_member, trade.buyer_customer) == ("ALDR", "NCLR", True)
    assert (trade.seller, trade.seller_clearing_member, trade.buyer_limit) == ("BRCH", "XCLR", 0)
    assert not load("trades", *lines).changed
    assert not load("trades", TRADES, ROW).changed
    assert announced == [[trade.pk], [trade.pk]]


def test_a_bad_row_leaves_nothing_behind(batch, announced):
    assert places(problems("trades", TRADES, ROW, "", f"T2,MWEZ6,{AT},abc,0")) == [
        (4, "price"),
        (4, "quantity"),
    ]
    assert [model.objects.count() for model in (Trade, Instrument, Entry)] == [0, 0, 0]
    assert not announced


@pytest.mark.parametrize("symbol", ["ZCZ6", "OMWZ6", "MWEZ6 C0750"])
def test_an_unlisted_symbol_is_named_once_with_where_to_list_it(symbol):
    (problem,) = problems("trades", TRADES, f"T1,{symbol},{AT},6,1", f"T2,{symbol},{AT},6,1")
    assert symbol in problem.text
    assert "Products page" in problem.text


def test_eighths_are_only_for_products_priced_that_way():
    Product.objects.update(eighths=False)
    assert places(problems("trades", TRADES, f"T1,MWEZ6,{AT},645'6,1")) == [(2, "price")]


def test_an_execution_may_be_ahead_of_the_clock_by_a_minute_at_most():
    assert places(problems("trades", TRADES, ROW, now=after(seconds=-61))) == [(2, "executed_at")]
    assert load("trades", TRADES, ROW, now=after(seconds=-60)).new == 1


def test_only_officials_and_the_administrator_load(cast):
    for user in (cast.buyer, cast.clearer, cast.auditor):
        with pytest.raises(PermissionDenied):
            load("trades", TRADES, ROW, by=user)


def test_typed_rows_meet_the_same_checks_and_may_stay_off_the_record():
    row = {"trade_id": 1, "symbol": "MWEZ6", "executed_at": T0, "price": Decimal("1E+1"), "quantity": 3}
    assert load_rows("trades", [row], source="feed", by=None, now=NOW, record=False).new == 1
    assert Trade.objects.get().price == 10
    assert not Entry.objects.exists()
    bad = [
        row | {"price": Decimal("NaN")},
        row | {"executed_at": T0.replace(tzinfo=None)},
        row | {"byer": "A"},
    ]
    with pytest.raises(BadRows) as refusal:
        load_rows("trades", bad, source="feed", by=None, now=NOW)
    assert places(refusal.value.problems) == [(1, "price"), (2, "executed_at"), (3, "")]
