from concurrent.futures import ThreadPoolExecutor
from datetime import date
from threading import Barrier

import pytest
from django.db import DatabaseError, connection, transaction
from django.urls import reverse

from desk.audit.queries import timeline
from desk.billing.models import LedgerEntry
from desk.billing.queries import entries_for
from tests.billing.fees import fee, post
from tests.support.tape import after


@pytest.fixture
def charged(cast):
    post(fee("A1"), fee("A2"), fee("B1", "BRCH", "SCLR"), fee("C1", "CEDR", "SCLR"))


def test_an_occurrence_is_charged_once_and_told_only_to_its_firm(db):
    assert [entry.occurrence for entry in post(fee("A1"), fee("A1"))] == ["A1"]
    assert [entry.occurrence for entry in post(fee("A1"), fee("A2"))] == ["A2"]
    told = [event.text for event in timeline(["case:1"], ["ALDR"])]
    assert told == ["Error trade fee of $500.00 posted to ALDR, due Thu 2 Apr 2026."] * 2
    assert timeline(["case:1"], ["BRCH"]) == []


def test_simultaneous_charges_post_one_fee(transactional_db):
    start = Barrier(4)

    def attempt(_):
        try:
            connection.ensure_connection()
            start.wait(60)
            return len(post(fee("A1")))
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(attempt, range(4))) == [0, 0, 0, 1]


def test_the_term_runs_from_the_venues_date(db, settings):
    settings.DESK_PAYMENT_TERM_DAYS = 10
    assert post(fee("A1"), now=after(hours=12))[0].due_on == date(2026, 3, 13)


def test_an_entry_cannot_be_changed(charged):
    with pytest.raises(DatabaseError), transaction.atomic():
        LedgerEntry.objects.update(amount=0)


@pytest.mark.parametrize(
    ("who", "firms"),
    [
        ("buyer", {"ALDR"}),
        ("other_clearer", {"BRCH", "CEDR"}),
        ("auditor", {"ALDR", "BRCH", "CEDR"}),
        ("admin", set()),
    ],
)
def test_who_sees_which_entries(cast, charged, who, firms):
    assert {entry.firm for entry in entries_for(getattr(cast, who))} == firms


@pytest.mark.parametrize(
    ("who", "firm", "total"),
    [("official", "", 2000), ("official", "ALDR", 1000), ("seller", "", 500), ("seller", "ALDR", 0)],
)
def test_the_page_totals_what_it_lists(cast, charged, client_for, clock, who, firm, total):
    clock(after(days=1))
    response = client_for(getattr(cast, who)).get(reverse("billing:ledger"), {"firm": firm})
    assert response.context["total"] == sum(entry.amount for entry in response.context["page"]) == total
    for words in (f"${total:,}.00", "Thu 2 Apr 2026", "Order "):
        assert (words in response.text) == bool(total)
