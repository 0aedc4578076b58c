from decimal import Decimal

import pytest
from django.urls import reverse

from desk.billing.models import LedgerEntry
from desk.billing.operations import record_refund
from desk.billing.queries import balances
from desk.billing.standing import Standing
from desk.billing.timers import REFUND
from desk.core.errors import Refused
from desk.deadlines.models import Obligation
from desk.deadlines.sweep import sweep
from tests.billing.fees import fee, post
from tests.billing.test_operations import DUE, LATE, pay, told, undo
from tests.support.tape import T0, after


@pytest.fixture
def overpaid(cast):
    """Alder paid $200 and its clearing member $100 on a fee that was then reversed."""
    (charge,) = post(fee("A1"))
    pay(charge, 200), pay(charge, 100, paid_by="NCLR"), undo(charge)
    return charge


def refund(charge, amount, to="ALDR", now=T0, **more):
    return record_refund(charge, Decimal(amount), paid_to=to, by=None, now=now, **more)


def accounts():
    return {b.firm: (b.open, b.refund_due) for b in balances(LedgerEntry.objects.all(), T0)}


def test_each_payer_gets_back_what_it_paid_and_nothing_is_set_off(overpaid):
    post(fee("A2"))
    assert accounts() == {"ALDR": (500, 300)}
    assert refund(overpaid, 200, token="form") == refund(overpaid, 200, token="form")
    refund(overpaid, 100, "NCLR")
    assert accounts() == {"ALDR": (500, 0)}
    assert Obligation.objects.get(kind=REFUND).state == "met"


@pytest.mark.parametrize(
    ("amount", "to"), [("200.01", "ALDR"), (101, "NCLR"), (1, "SCLR"), (0, "ALDR"), (-1, "ALDR")]
)
def test_a_wrong_refund_is_refused(overpaid, amount, to):
    with pytest.raises(Refused):
        refund(overpaid, amount, to)


def test_a_refunded_payment_is_reversed_only_after_its_refund(overpaid):
    back, payment = refund(overpaid, 200), LedgerEntry.objects.get(kind="payment", paid_by="ALDR")
    with pytest.raises(Refused, match="refund first"):
        undo(payment)
    undo(back), undo(payment)
    assert Standing(overpaid).refund_due == 100


def test_a_reversed_payment_cannot_be_restored_beyond_the_charge(cast):
    (charge,) = post(fee("A1"))
    returned = undo(pay(charge, 500))
    pay(charge, 1)
    with pytest.raises(Refused, match=r"Only \$499.00 is open"):
        undo(returned)


def test_a_fee_paid_after_it_passed_is_owed_back_to_the_clearing_member(cast):
    (charge,) = post(fee("A1"))
    pay(charge, 500, LATE), undo(charge, LATE)
    assert accounts() == {"ALDR": (0, 0), "NCLR": (0, 500)}


def test_staff_are_chased_for_a_refund(overpaid):
    sweep(DUE), sweep(LATE), sweep(after(days=90))
    assert told("Reminder: Refund").count("first@exchange.example") == 1
    assert told("Escalated: Refund").count("cro@exchange.example") == 1


def test_an_official_records_a_refund_on_the_charges_page(cast, overpaid, client_for, clock):
    clock(T0)
    official, firm = client_for(cast.official), client_for(cast.buyer)
    assert "$300.00 owed back" in firm.get("/fees/?state=refund").text
    assert overpaid.reference not in firm.get("/fees/?state=closed").text
    form = official.get(overpaid.get_absolute_url()).context["forms"]["refund"]
    sent = {name: form.initial[name] for name in ("token", "amount", "paid_to")}
    for _ in range(2):
        assert official.post(reverse("billing:refund", args=[overpaid.pk]), sent).status_code == 302
    assert "The exchange owes back $100.00" in firm.get(overpaid.get_absolute_url()).text
