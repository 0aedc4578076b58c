from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from desk.audit.models import Entry
from desk.feeds.kinds import KINDS
from desk.market import hooks, operations
from desk.market.models import Condition, NullifiedPrint, Quote, Trade, UnderlyingQuote
from tests.feeds.support import AT, NOW, QUOTES, TRADES, load, places, problems
from tests.support import tape
from tests.support.tape import SERIES, T0, after

SPAN = "symbol,starts_at,ends_at"
LATER = "2026-03-03T16:05:00Z"
PRINTS = "symbol,first_at,last_at,notified_at,market"


@pytest.fixture(autouse=True)
def listed(cast):
    tape.list_options()


@pytest.fixture
def heard(monkeypatch):
    calls = []
    for hook in (hooks.conditions_changed, hooks.prints_nullified):
        monkeypatch.setattr(hook, "_listeners", [lambda ids, now: calls.append(ids)])
    return calls


def test_a_padded_series_loads_with_its_expiry_and_linkage():
    header = f"{TRADES},opening,away_exchange,buyer_routed_from,buyer_capacity,seller_capacity"
    row = f"T1,xyz   260320c00050000,{AT},3,10,yes,away,othr,Priority Customer,Professional Customer"
    load("trades", header, row)
    trade = Trade.objects.get()
    assert (trade.instrument.symbol, trade.instrument.expires) == (SERIES, date(2026, 3, 20))
    assert (trade.venue, trade.opening, trade.away_exchange) == ("options", True, "AWAY")
    assert [(party.customer, party.routed_from) for party in trade.parties] == [(True, "OTHR"), (False, "")]
    assert not load("trades", header, row).changed


def test_a_later_file_may_mark_a_trade_as_opening_but_not_unmark_it():
    header, row = f"{TRADES},opening", f"T1,{SERIES},{AT},3,10,"
    load("trades", header, row)
    assert not load("trades", header, row + "no").changed
    assert load("trades", header, row + "yes").completed == 1
    assert Trade.objects.get().opening
    assert places(problems("trades", header, row + "no")) == [(2, "opening")]


@pytest.mark.parametrize(
    ("kind", "lines", "field"),
    [
        ("trades", (TRADES, f"T1,OMW260320C00050000,{AT},3,10"), "symbol"),
        ("trades", (TRADES, f"T1,XYZH6 C0050,{AT},3,10"), "symbol"),
        ("openings", (SPAN, f"MWE,{AT},"), "symbol"),
        ("halts", (SPAN, f"XZY260320C00050000,{AT},"), "symbol"),
        ("limit_states", (SPAN, f"{SERIES},{AT},"), "symbol"),
        ("halts", (SPAN, f"XYZ,{LATER},{AT}"), "starts_at"),
        ("halts", (SPAN, "XYZ,2026-03-05T16:00Z,"), "starts_at"),
        ("nullified_prints", (PRINTS, f"XYZ,{LATER},,{AT},AWAY"), "first_at"),
    ],
)
def test_a_wrong_row_names_its_field(kind, lines, field):
    assert places(problems(kind, *lines)) == [(2, field)]


def test_a_later_row_supplies_the_end(heard):
    load("halts", SPAN, f"XYZ   260320C00050000,{AT},")
    assert load("halts", SPAN, f"{SERIES},{AT},{LATER}").completed == 1
    assert not load("halts", SPAN, f"{SERIES},{AT},", f"{SERIES},{AT},{LATER}").changed
    assert places(problems("halts", SPAN, f"{SERIES},{AT},2026-03-03T16:06Z")) == [(2, "ends_at")]
    halt = Condition.objects.get()
    assert (halt.kind, halt.symbol, halt.ends_at) == ("halt", SERIES, after(minutes=5))
    assert heard == [[halt.pk], [halt.pk]]


def test_only_an_entry_by_hand_brings_back_what_was_withdrawn(cast, client_for, clock):
    clock(NOW)
    file = ("halts", SPAN, f"XYZ,{AT},{LATER}")
    load(*file)
    operations.withdraw_condition(Condition.objects.get(), "Wrong end", by=cast.official, now=NOW)
    assert not load(*file).changed
    typed = {"symbol": "xyz", "starts_at": "2026-03-03 11:00", "ends_at": "2026-03-03 11:02"}
    client_for(cast.official).post(reverse("feeds:enter", args=["halts"]), typed)
    assert not load(*file).changed
    live = Condition.objects.get(withdrawn=False)
    assert (live.starts_at, live.ends_at) == (T0, after(minutes=2))
    assert "ends_at 2026-03-03T16:02:00Z" in Entry.objects.filter(action="tape.loaded").latest("id").text


def test_a_nullified_print_loads_once(cast, heard):
    file = ("nullified_prints", PRINTS, f"XYZ,{AT},,{LATER},away")
    load(*file)
    nullified = NullifiedPrint.objects.get()
    assert (nullified.last_at, nullified.market, heard) == (T0, "AWAY", [[nullified.pk]])
    found = problems("nullified_prints", PRINTS, f"XYZ,{AT},,2026-03-03T16:09Z,AWAY")
    assert places(found) == [(2, "notified_at")]
    operations.withdraw_print(nullified, "Wrong symbol", by=cast.official, now=NOW)
    assert not load(*file).changed


def test_sources_complete_a_quote_and_are_never_lost():
    bare = ("quotes", QUOTES, f"{SERIES},{AT},2.40,")
    load(*bare)
    assert load("quotes", f"{QUOTES},bid_firm,bid_exchange", f"{SERIES},{AT},2.4,,aldr,away").completed == 1
    assert not load(*bare).changed
    assert list(Quote.objects.values_list("bid_firm", "bid_exchange", "ask")) == [("ALDR", "AWAY", None)]


def test_a_mark_follows_its_quote_when_an_earlier_one_arrives(cast):
    load("quotes", QUOTES, f"{SERIES},{AT},2.40,9")
    mark = operations.mark_quote_invalid(
        tape.instrument(SERIES), T0, 0, "ask", "Stub", by=cast.official, now=NOW
    )
    load("quotes", QUOTES, f"{SERIES},{AT},2.40,2.50", f"{SERIES},{AT},2.40,9")
    mark.refresh_from_db()
    assert Quote.objects.get(sequence=mark.sequence).ask == 9


def test_overlapping_underlying_quotes_are_joined():
    first, second, third = (f"xyz,{AT},{bid},51" for bid in (48, 49, 50))
    load("underlying_quotes", QUOTES, first, second)
    assert load("underlying_quotes", QUOTES, second, third).new == 1
    held = UnderlyingQuote.objects.filter(symbol="XYZ").order_by("sequence")
    assert [quote.bid for quote in held] == [48, 49, 50]


@pytest.mark.parametrize("kind", KINDS)
def test_every_example_can_be_typed_in(kind, cast, client_for, clock):
    clock(NOW)
    header, row = (line.split(",") for line in KINDS[kind].example.splitlines()[:2])
    client, url = client_for(cast.official), reverse("feeds:enter", args=[kind])
    assert client.get(url).status_code == 200
    assert client.post(url, dict(zip(header, row, strict=True))).status_code == 302
    assert Entry.objects.get(action="tape.loaded").data["kind"] == kind


@pytest.mark.parametrize(("symbol", "typed"), [(SERIES, "11:00"), ("MWEZ6", "10:00")])
def test_a_typed_time_is_on_the_symbols_clock(symbol, typed, cast, client_for, clock):
    clock(after(minutes=5))
    client, url = client_for(cast.official), reverse("feeds:enter", args=["trades"])
    row = {"trade_id": "T1", "symbol": symbol, "executed_at": typed, "price": "3.05", "quantity": "ten"}
    assert list(client.post(url, row).context["form"].errors) == ["quantity"]
    client.post(url, row | {"quantity": "10"})
    assert Trade.objects.values_list("executed_at", "price").get() == (T0, Decimal("3.05"))
