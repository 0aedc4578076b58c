from decimal import Decimal

import pytest

from desk.audit.models import Entry
from desk.cases.models import Review
from desk.core.bulk import insert, new, read
from desk.deadlines.models import Obligation
from desk.market.models import Trade
from tests.support import tape
from tests.support.tape import after


def test_rows_come_back_as_they_went_in(db):
    at, words = after(microseconds=1), 'O\'Neil \\ "%s" ; -- é😀\n'
    rows = [
        Entry(at=at, text=f"{words}{n}", shown_to=["A,B", "{}"], data={"x": Decimal("1.10")})
        for n in range(3)
    ]
    stored = [Entry.objects.get(pk=row.pk) for row in insert(rows)]
    assert [row.text for row in stored] == [f"{words}{n}" for n in range(3)]
    assert (stored[0].at, stored[0].shown_to, stored[0].data) == (at, ["A,B", "{}"], {"x": "1.10"})
    assert stored[0].recorded_at > at


def test_a_row_that_conflicts_gets_no_id(db):
    first, second = (Obligation(kind="k", about="a", due_at=after(), next_at=after()) for _ in "12")
    insert([first], on_conflict="DO NOTHING")
    insert([second], on_conflict="DO NOTHING")
    assert (first.pk, second.pk) == (Obligation.objects.get().pk, None)


def test_a_new_row_is_what_the_model_would_make(cast):
    trade = tape.fat_finger()
    for model, values in ((Review, {"trade": trade, "cause": None, "side": "buy"}), (Entry, {"text": "Hi"})):
        quick, usual = new(model, **values), model(**values)
        assert vars(quick) | {"_state": None} == vars(usual) | {"_state": None}
        assert (quick._state.adding, quick._state.fields_cache) == (True, usual._state.fields_cache)
    assert new(Entry).data is not new(Entry).data
    with pytest.raises(TypeError, match="Entry has no field txet"):
        new(Entry, txet="Hi")


def test_rows_that_are_read_are_what_the_query_would_give(cast):
    tape.fat_finger(buyer_order_id="A-1")
    trades = Trade.objects.order_by("-pk")
    quick = read(trades)
    assert [vars(row) | {"_state": None} for row in quick] == [vars(row) | {"_state": None} for row in trades]
    assert (quick[0]._state.adding, quick[0].instrument.symbol) == (False, "MWEZ6")
