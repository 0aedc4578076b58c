from datetime import date, timedelta
from decimal import Decimal as D
from functools import partial

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError

from desk.cases.models import Case
from desk.cases.queries.visibility import timeline_of
from desk.claims import operations as ops
from desk.claims import queries
from desk.claims.clocks import Clock
from desk.claims.models import Claim
from desk.core.errors import Refused
from desk.deadlines.models import Obligation
from desk.deadlines.sweep import sweep
from desk.market.operations.closures import add_closure, remove_closure
from desk.notices.models import Delivery, Notice
from desk.rules.calendar import Calendar
from desk.rules.terms import Outcome, Venue
from tests.cases.test_races import at_once
from tests.support.cases import case_of, filed, ruled
from tests.support.claims import HOUR, adjusted, answered, claimed, forwarded, paper
from tests.support.tape import T0, after, fat_finger, trade

TICK = timedelta(microseconds=1)
LATER = after(days=1)


def end(day, month=3):
    return Calendar(Venue.FUTURES).end_of(date(2026, month, day))


def mail(user):
    return [f"{n.subject}\n{n.body}" for n in Notice.objects.filter(pk__in=_notices(user)).order_by("pk")]


def _notices(user):
    return Delivery.objects.filter(user=user).values("notice")


def amounts(claim, now):
    return queries.position(Claim.objects.get(pk=claim.pk), now).amounts


def test_a_ruling_tells_only_the_party_not_at_fault(cast):
    case = adjusted(cast)
    assert any("may claim for a loss until Tue 10 Mar 2026" in m for m in mail(cast.seller))
    assert not any("may claim" in m for m in mail(cast.buyer))
    assert [c.guide for c in queries.claimable(cast.seller, case, LATER)] == [12500]
    assert queries.claimable(cast.buyer, case, LATER) == []
    assert "claim.window_opened" in [e.action for e in timeline_of(case, cast.seller)]


def test_a_cancellation_is_measured_against_market_value(cast):
    case = adjusted(
        cast, outcome=Outcome.CANCEL, reason="Plain error.", factors=("An error plain on its face",)
    )
    assert claimed(cast, case).guide == 17500


@pytest.mark.parametrize("late", [False, True])
def test_the_last_microsecond_to_file(cast, late):
    claim = claimed(cast, now=end(10) + late * TICK)
    assert claim.rejection == (
        "It was filed late: the last day to claim was Tue 10 Mar 2026." if late else ""
    )
    assert amounts(claim, end(11)).rejected == late * 12500


def test_the_firm_at_fault_is_rejected_and_a_stranger_refused(cast):
    case = adjusted(cast)
    assert "erroneous order" in claimed(cast, case, by=cast.buyer).rejection
    (basis,) = queries.claimable(cast.seller, case, LATER)
    with pytest.raises(Refused, match="Only a party"):
        ops.file_claim(case, basis.id, amount=D(1), loss="x", mitigation="x", by=cast.outsider, now=LATER)


@pytest.mark.parametrize("amount", ["0", "-1", "1.001", "NaN", "1e30"])
def test_bad_amounts(cast, amount):
    with pytest.raises(Refused, match="amount"):
        claimed(cast, amount=amount)


def test_one_claim_at_a_time(cast):
    claim = claimed(cast)
    assert claimed(cast, claim.case) == claim
    with pytest.raises(Refused, match="twice"):
        claimed(cast, claim.case, "1")
    ops.withdraw(claim, by=cast.seller, now=LATER)
    again = claimed(cast, claim.case, "1", now=LATER)
    with pytest.raises(Refused, match="names one of them"):
        ops.reject(again, reason="Alder did nothing wrong.", by=cast.official, now=LATER)
    ops.reject(again, reason="No loss was realised.", by=cast.official, now=LATER)
    with pytest.raises(Refused, match="final"):
        claimed(cast, claim.case, "2", now=LATER)


def test_names_are_shown_in_turn(cast):
    def read(user, now):
        claim = Claim.objects.get()
        return str([mail(user), timeline_of(claim.case, user), queries.names_for(claim, user, now)])

    claim = claimed(cast)
    for user in (cast.buyer, cast.clearer):
        assert not queries.claims_for(user)
        assert not any(word in read(user, LATER) for word in ("BRCH", "Birch", claim.reference))
    forwarded(cast, claim)
    sweep(end(16))
    assert "Birch" in read(cast.buyer, end(17))
    assert "Birch" in read(cast.clearer, end(17))
    assert not any(word in read(cast.seller, end(17)) for word in ("ALDR", "Alder", "NCLR", "Northgate"))
    assert "Alder" in read(cast.seller, end(17) + TICK)
    assert not queries.claims_for(cast.outsider)
    assert not queries.claims_for(cast.admin)


def test_the_clearing_member_at_the_trade_answers(cast):
    cast.cedar.is_clearing_member = True
    cast.cedar.save()
    cast.outsider.role = "clearing_member"
    cast.outsider.save()
    case = case_of(filed(cast, fat_finger(buyer_clearing_member="CEDR")))
    ruled(cast, case)
    claim = forwarded(cast, claimed(cast, case))
    assert "forwarded" in mail(cast.outsider)[-1]
    assert list(queries.claims_for(cast.outsider)) == [claim]
    with pytest.raises(PermissionDenied):
        answered(cast, claim=claim, by=cast.other_clearer)
    assert answered(cast, claim=claim, by=cast.outsider).admitted == 7500


@pytest.mark.parametrize("overtaken", [False, True])
def test_the_last_microsecond_to_answer_and_to_arbitrate(cast, overtaken):
    claim = forwarded(cast)
    with pytest.raises(Refused, match="is admitted"):
        answered(cast, "0", claim, now=end(17) + TICK)
    sweep(end(17) + overtaken * TICK)
    assert answered(cast, "0", claim, now=end(17)).denied == 12500
    with pytest.raises(Refused, match="lapsed"):
        ops.arbitrate(claim, by=cast.seller, now=end(31) + TICK)
    sweep(end(31) + overtaken * TICK)
    ops.arbitrate(claim, by=cast.seller, now=end(31))
    assert amounts(claim, end(1, 6)).in_arbitration == 12500
    assert not Obligation.objects.filter(about=claim.key, state__in=["open", "missed"])


def test_a_part_admission_through_payment_and_arbitration(cast):
    claim = answered(cast)
    assert [s.key for s in queries.steps(claim, LATER) if s.state == "current"] == ["pay", "arbitrate"]
    report = partial(ops.report_payment, claim, by=cast.clearer, now=LATER)
    payment = report(amount=D(5000))
    assert report(amount=D(5000)) == payment
    with pytest.raises(Refused, match="too much"):
        report(amount=D("2500.01"))
    with pytest.raises(PermissionDenied):
        ops.confirm_payment(payment, by=cast.buyer, now=LATER)
    ops.confirm_payment(payment, by=cast.seller, now=LATER)
    ops.arbitrate(claim, by=cast.seller, now=LATER)
    ops.record_outcome(claim, awarded=D(1000), note="Split.", by=cast.official, now=LATER)
    assert (amounts(claim, LATER).owed, amounts(claim, LATER).dismissed) == (3500, 4000)
    ops.record_receipt(claim, amount=D(3500), by=cast.seller, now=LATER)
    assert queries.position(Claim.objects.get(), LATER).label == "Closed, part paid"
    with pytest.raises(IntegrityError):
        Claim.objects.update(paid=D("8500.01"))


def test_no_arbitration_inside_the_range(cast):
    trade("6.20", after(seconds=-60), buyer="CEDR", seller="ZZZZ")
    case = case_of(filed(cast, trade("6.30")))
    ruled(cast, case, outcome=Outcome.CANCEL, reason="Extenuating.", factors=("Any other relevant factor",))
    claim = answered(cast, "0", forwarded(cast, claimed(cast, case)))
    with pytest.raises(Refused, match="no-bust range"):
        ops.arbitrate(claim, by=cast.seller, now=LATER)
    assert amounts(claim, LATER).open == 0


def test_a_written_agreement_moves_an_overdue_payment(cast):
    claim = answered(cast, "12500")
    assert [queries.position(claim, now).overdue for now in (end(17), end(17) + TICK)] == [False, True]
    agree = partial(ops.agree_date, claim, day=date(2026, 4, 30), by=cast.seller, now=end(18))
    with pytest.raises(Refused, match="Attach"):
        agree(uploads=[])
    assert not queries.position(agree(uploads=[paper()]), end(30, 4)).overdue
    with pytest.raises(Refused, match="already sets"):
        agree(uploads=[paper()])
    sweep(end(30, 4) + TICK)
    assert "payment overdue" in mail(cast.clearer)[-1]
    assert "30 Apr" in mail(cast.official)[-1]


def test_an_outage_leaves_no_stale_reminder(cast):
    claim = forwarded(cast)
    sweep(end(10, 4))
    claim.refresh_from_db()
    assert (claim.answered_at, claim.deemed, claim.escalated) == (end(17), True, ["claim.pay"])
    assert sum("payment overdue" in m and "31 Mar" in m for m in mail(cast.clearer)) == 1
    assert not Notice.objects.filter(subject__icontains="reminder", about__startswith="claim")


def test_each_clock_reminds_once(cast):
    case = adjusted(cast)
    sweep(end(9))
    assert "last day to claim" in mail(cast.seller)[-1]
    answered(cast, claim=forwarded(cast, claimed(cast, case, now=end(9) - 5 * HOUR)))
    for day in (20, 21, 22):
        sweep(end(day))
    assert [sum("reminder, due" in m for m in mail(user)) for user in (cast.buyer, cast.seller)] == [1, 1]


def test_a_closure_moves_open_deadlines_only(cast):
    case = adjusted(cast)
    add_closure("futures", date(2026, 3, 5), "Storm", by=cast.cro, now=LATER)
    assert "now due 11 Mar" in mail(cast.seller)[-1]
    claim = forwarded(cast, claimed(cast, case, now=end(11) - 2 * HOUR))
    add_closure("futures", date(2026, 3, 24), "Storm", by=cast.cro, now=end(26))
    counts = queries.position(claim, end(26)).counts
    assert (counts[Clock.RESPOND].due_at, counts[Clock.PAY].due_at) == (end(25), end(9, 4))


def test_removing_a_closure_never_puts_a_deadline_in_the_past(cast):
    case = adjusted(cast)
    closure = add_closure("futures", date(2026, 3, 5), "Storm", by=cast.cro, now=LATER)
    remove_closure(closure, "Entered in error", by=cast.cro, now=end(11) - HOUR)
    assert not claimed(cast, case, now=end(11)).rejected_at


@pytest.mark.django_db(transaction=True)
def test_races(cast):
    def tried(job, *args, **kwargs):
        def run():
            try:
                job(*args, **kwargs)
            except Refused:
                return

        return run

    case = adjusted(cast, T0)
    at_once(*(tried(claimed, cast, Case.objects.get(pk=case.pk)) for _ in range(3)))
    claim = forwarded(cast, Claim.objects.get())
    at_once(
        tried(answered, cast, "7500", claim, now=end(17)),
        tried(answered, cast, "7500", claim, by=cast.clearer, now=end(17)),
        partial(sweep, end(17) + TICK),
    )
    assert sum(e.action == "claim.answered" for e in queries.timeline_of(claim, cast.official)) == 1
    pay = {"amount": D(5000), "now": end(18)}
    at_once(*(tried(ops.record_receipt, claim, by=by, **pay) for by in (cast.seller, cast.official)))
    assert (amounts(claim, end(18)).paid, amounts(claim, end(18)).owed) == (5000, 2500)
