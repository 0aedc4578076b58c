from decimal import Decimal

from desk.audit.models import Entry
from desk.core.bulk import insert
from desk.deadlines.models import Obligation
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
