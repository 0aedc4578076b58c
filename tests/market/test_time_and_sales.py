from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction
from django.urls import reverse
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from desk.market.corrections import Change, correct
from desk.market.models import Correction
from desk.market.time_and_sales import prints_of, tape_page
from tests.support import tape
from tests.support.tape import after


def change(trade, price, quantity=None, reference="ET-1"):
    correct([Change(trade, price and Decimal(price), quantity)], reference=reference, now=after(minutes=5))
    trade.refresh_from_db()


def shown(client, **filters):
    return [row.trade for row in client.get(reverse("market:tape"), filters).context["page"].rows]


@pytest.mark.parametrize(
    ("price", "quantity", "standing"),
    [
        (None, None, ("cancelled", None, 0)),
        ("6.30", None, ("adjusted", Decimal("6.30"), 10)),
        ("6.55", 4, ("adjusted", Decimal("6.55"), 4)),
        ("0", None, ("adjusted", 0, 10)),
        ("6.55", None, ("standing", Decimal("6.55"), 10)),
    ],
)
def test_a_correction_sets_what_stands_once_and_keeps_the_execution(cast, price, quantity, standing):
    trade = tape.trade("6.55")
    change(trade, price, quantity)
    change(trade, price, quantity)
    assert (trade.status, trade.standing_price, trade.standing_quantity) == standing
    assert (trade.price, trade.quantity) == (Decimal("6.55"), 10)
    assert trade.corrections.count() == (trade.status != "standing")


def test_a_batch_numbers_each_trades_corrections_and_they_cannot_be_removed(cast):
    first, second = tape.trade("6.55"), tape.trade("6.56")
    change(first, "6.30")
    correct([Change(first, None), Change(second, None)], reference="ET-2", now=after(minutes=6))
    assert [[c.number for c in trade.corrections.all()] for trade in (first, second)] == [[1, 2], [1]]
    with pytest.raises(DatabaseError), transaction.atomic():
        Correction.objects.all().delete()


def test_a_chain_of_corrections_reads_in_order(cast):
    trade = tape.trade("6.55")
    for reference, step in zip(
        "ABCD", [("6.30", None), (None, None), ("6.55", None), ("6.55", 4)], strict=True
    ):
        change(trade, *step, reference)
    assert [
        (
            f"{row.quantity} at {row.price:.2f}",
            row.inserted_by and row.inserted_by.reference,
            row.cancelled_by and row.cancelled_by.reference,
            row.reinstated,
        )
        for row in prints_of(trade)
    ] == [
        ("10 at 6.55", None, "A", False),
        ("10 at 6.30", "A", "B", False),
        ("10 at 6.55", "C", "D", True),
        ("4 at 6.55", "D", None, False),
    ]


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.sampled_from([None, "6.55", "6.30"]), st.sampled_from([None, 4])), max_size=6))
def test_the_only_print_not_struck_is_what_stands(cast, steps):
    trade = tape.trade("6.55")
    for step in steps:
        change(trade, *step)
    live = [(row.price, row.quantity) for row in prints_of(trade) if not row.cancelled_by]
    assert live == ([] if trade.status == "cancelled" else [(trade.standing_price, trade.standing_quantity)])


def test_paging_meets_each_trade_once_through_ties_and_new_arrivals(cast, django_assert_max_num_queries):
    trades = [tape.trade("6.20", after(seconds=number % 2)) for number in range(9)]
    seen, before = [], None
    for _ in range(3):
        with django_assert_max_num_queries(4):
            page = tape_page(before=before, size=3)
        seen += [row.trade for row in page.rows]
        before = page.older
        tape.trade("6.21", after(seconds=9))
    assert before is None
    assert seen == sorted(trades, key=lambda trade: (trade.executed_at, trade.pk), reverse=True)


def test_filters(cast, client, clock):
    clock(after(days=1))
    future, option = tape.trade("6.55"), tape.trade("0.30", after(seconds=1), symbol="OMWZ6 C0750")
    evening = tape.trade("6.20", after(hours=10))
    change(future, None)
    change(future, "6.55")
    assert shown(client) == [evening, option, future, future]
    assert shown(client, symbol="omwz26 c750") == shown(client, symbol="omw") == [option]
    assert shown(client, day="2026-03-04") == [evening]
    assert shown(client, corrected="on") == [future, future]
    assert shown(client, symbol="MWEZ6", before=evening.pk) == [future, future]


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"symbol": "corn"}, "Nothing has traded as CORN"),
        ({"symbol": "\0"}, "NUL character"),
        ({"day": "soon"}, "Write the date as"),
        ({"before": "9" * 30}, "no such page"),
        ({"before": "x"}, "no such page"),
    ],
)
def test_a_bad_filter_is_explained(cast, client, filters, message):
    assert message in client.get(reverse("market:tape"), filters).text


@pytest.mark.parametrize("who", ["public", "buyer", "clearer", "admin", "auditor", "official"])
def test_everyone_sees_corrections_and_only_regulation_sees_parties(cast, client_for, who):
    change(tape.trade("6.55", buyer="FIRMX", seller="FIRMY", kind="block"), "6.30")
    page = client_for(getattr(cast, who, None)).get(reverse("market:tape")).text
    for words in ('struck">6.5500', 'num">6.3000', "Cancelled", "10:05:00 CST", "ET-1", "Block"):
        assert words in page
    assert ("FIRMX" in page) == ("FIRMY" in page) == (who in ("auditor", "official"))


def test_only_the_first_page_polls_and_an_unchanged_poll_is_empty(cast, client):
    trade, url = tape.trade("6.55"), reverse("market:tape")
    assert 'hx-get="/time-and-sales/' in client.get(url).text
    assert 'hx-get="/time-and-sales/' not in client.get(url, {"before": trade.pk}).text
    headers = {"HX-Request": "true"}
    headers["X-Version"] = client.get(url, headers=headers)["X-Version"]
    assert client.get(url, headers=headers).status_code == 204
    change(trade, None)
    assert "Cancelled" in client.get(url, headers=headers).text
