from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from threading import Barrier

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection

from desk.audit.queries import timeline
from desk.billing.models import LedgerEntry
from desk.billing.operations import record_payment, reverse, waive
from desk.billing.queries import balances, charges_for
from desk.billing.standing import Standing
from desk.billing.timers import apply_due, running
from desk.core.errors import Refused
from desk.deadlines.sweep import sweep
from desk.notices.models import Delivery
from tests.billing.fees import fee, post
from tests.support.tape import T0, after

# The clocks go forward between the charge and its last day, 2 April.
DUE = datetime(2026, 4, 3, 4, 59, 59, 999999, tzinfo=UTC)
LATE = DUE + timedelta(microseconds=1)


@pytest.fixture
def charged(cast):
    return post(fee("A1"))[0]


def pay(charge, amount, now=T0, **more):
    return record_payment(charge, Decimal(amount), by=None, now=now, **more)


def undo(entry, now=T0):
    return reverse(entry, reason="Keyed in error", by=None, now=now)


def owed():
    return {b.firm: b.open for b in balances(LedgerEntry.objects.all(), T0) if b.open}


def told(subject):
    mail = Delivery.objects.filter(notice__subject__contains=subject)
    return sorted(mail.values_list("address", flat=True))


def test_part_payments_close_a_charge_on_its_last_instant(charged):
    pay(charged, 200, paid_by="NCLR")
    assert owed() == {"ALDR": 300}
    assert told("payment recorded") == ["ops@northgate.example", "trader@alder.example"]
    assert "NCLR paid $200.00. ALDR owes $300.00" in timeline(["case:1"], ["ALDR"])[-1].text
    pay(charged, 300, DUE)
    assert (owed(), sweep(after(days=90)), timeline(["case:1"], ["BRCH"])) == ({}, 0, [])


@pytest.mark.parametrize(("amount", "payer"), [("500.01", ""), (0, ""), (-1, ""), ("0.001", ""), (1, "SCLR")])
def test_a_wrong_payment_is_refused(charged, amount, payer):
    with pytest.raises(Refused):
        pay(charged, amount, paid_by=payer)


def test_a_waiver_needs_an_official_and_a_reason(cast, charged):
    for user in (cast.buyer, cast.clearer, cast.auditor, cast.admin):
        with pytest.raises(PermissionDenied):
            waive(charged, reason="First error", by=user, now=T0)
    with pytest.raises(Refused, match="reason"):
        waive(charged, reason=" ", by=cast.cro, now=T0)
    waive(charged, reason="First error", by=cast.cro, now=T0)
    assert (owed(), running().count()) == ({}, 0)


def test_simultaneous_clicks_post_once(transactional_db):
    charge, start = post(fee("A1"))[0], Barrier(4)

    def click(_):
        try:
            start.wait(60)
            return pay(charge, 100, token="form").pk
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(click, range(4)))) == 1
    with pytest.raises(Refused, match="already recorded"):
        pay(charge, 150, token="form")
    assert owed() == {"ALDR": 400}


def test_the_unpaid_part_passes_after_a_reminder(charged):
    pay(charged, 200)
    sweep(DUE)
    assert (owed(), len(told("payment is due"))) == ({"ALDR": 300}, 2)
    sweep(LATE)
    assert (owed(), running().get().firm) == ({"NCLR": 300}, "NCLR")
    assert Standing(charged).due_on == date(2026, 5, 2)


@pytest.mark.parametrize("catch_up", ["sweep", "page", "payment"])
def test_a_long_outage_passes_and_escalates_once_without_reminders(charged, catch_up):
    now = after(days=90)
    {"sweep": sweep, "page": apply_due, "payment": lambda now: pay(charged, 1, now)}[catch_up](now)
    sweep(now)
    events = [(e.action, e.at, e.actor) for e in timeline(["case:1"], None)[1:3]]
    assert events == [("fee.passed", DUE, "The desk"), ("fee.escalated", after(DUE, days=30), "The desk")]
    assert (told("overdue").count("cro@exchange.example"), told("payment is due")) == (1, [])


@pytest.mark.parametrize(
    "change", [{"clearing_member": ""}, {"clearing_member": "ALDR"}, {"kind": LedgerEntry.Kind.APPEAL_FEE}]
)
def test_a_fee_that_cannot_pass_goes_to_staff(cast, change):
    post(replace(fee("A1"), **change))
    sweep(LATE)
    assert (owed(), told("overdue").count("first@exchange.example")) == ({"ALDR": 500}, 1)


def test_a_returned_payment_follows_the_fee_to_the_clearing_member(charged):
    payment = pay(charged, 200)
    undo(payment, LATE)
    assert owed() == {"NCLR": 500}
    with pytest.raises(Refused, match="already been reversed"):
        undo(payment, LATE)


def test_a_fee_reopened_after_its_term_passes_from_that_day(charged):
    undo(pay(charged, 500), after(days=70))
    moved = LedgerEntry.objects.get(kind="taken_over")
    assert (moved.posted_at, moved.due_on) == (after(days=70), date(2026, 6, 11))


def test_a_reversed_move_leaves_the_rest_with_the_firm(charged):
    pay(charged, 100, LATE)
    undo(LedgerEntry.objects.get(kind="taken_over"), LATE)
    sweep(after(days=200))
    assert (owed(), told("overdue").count("cro@exchange.example")) == ({"ALDR": 400}, 1)


def test_a_waived_charge_is_reversed_after_its_waiver(charged):
    waiver = waive(charged, Decimal(100), reason="First error", by=None, now=T0)
    with pytest.raises(Refused, match="waivers first"):
        undo(charged)
    undo(waiver)
    undo(charged, LATE)
    assert (owed(), running().count()) == ({}, 0)


def test_a_clearing_member_keeps_only_what_it_took_over(cast, charged):
    post(fee("A2"), now=LATE)
    sweep(LATE)
    cast.alder.clearing_member = cast.south
    cast.alder.save()
    assert (list(charges_for(cast.clearer)), list(charges_for(cast.seller))) == ([charged], [])
