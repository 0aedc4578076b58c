from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from desk.agreements.approval import approve, refuse
from desk.agreements.futures import range_edge
from desk.agreements.models import Agreement
from desk.agreements.operations import accept, decline, withdraw
from desk.audit.queries import timeline
from desk.billing.models import LedgerEntry
from desk.cases.assessment import Inputs
from desk.core.errors import Refused
from desk.deadlines.models import Obligation
from desk.deadlines.sweep import sweep
from desk.market.operations.closures import add_closure
from desk.notices.models import Alert
from desk.rules.terms import Outcome, Side
from tests.agreements.proposals import NOW, adjusted, awaiting_approval, cancelled, cash, fresh, proposed
from tests.agreements.test_operations import mail_to
from tests.cases.test_races import at_once
from tests.support import tape
from tests.support.cases import filed, standing
from tests.support.tape import after

# Five business days from Tuesday 3 March end on the 10th, after Chicago's clocks go forward.
DUE = datetime(2026, 3, 11, 4, 59, 59, 999999, tzinfo=UTC)


def assert_nameless(cast, agreement):
    for user, names in ((cast.seller, ("ALDR", "Alder")), (cast.buyer, ("BRCH", "Birch"))):
        read = mail_to(user) + str(timeline([agreement.key], user.scope))
        assert agreement.reference in read
        assert not any(name in read for name in names)


@pytest.mark.parametrize(
    ("make", "price", "result"), [(adjusted, None, (None, 0)), (cancelled, "6.30", ("6.30", 10))]
)
def test_only_approval_changes_the_trade_and_the_fee_stays(cast, make, price, result):
    trade = make(cast)
    before, alerts = standing(trade), Alert.objects.count()
    agreement = proposed(cast, trade, price)
    with pytest.raises(Refused, match="does not await approval"):
        approve(agreement, by=cast.official, now=NOW)
    for _ in range(2):
        assert accept(agreement, by=cast.seller, now=NOW).state == "accepted"
    assert (standing(trade), Alert.objects.count()) == (before, alerts)
    with pytest.raises(Refused, match="awaits the exchange's approval"):
        withdraw(agreement, by=cast.buyer, now=NOW)
    with pytest.raises(PermissionDenied):
        approve(agreement, by=cast.seller, now=NOW)
    for _ in range(2):
        ruling = approve(agreement, "No one else relied on it.", by=cast.official, now=NOW).ruling
    assert (standing(trade), Alert.objects.count(), trade.corrections.count()) == (result, alerts + 1, 2)
    assert (ruling.official, ruling.lines.get().responsible) == (cast.official, "ALDR")
    assert [(fee.firm, abs(fee.amount)) for fee in LedgerEntry.objects.all()] == [("ALDR", 500)]
    owed = Obligation.objects.filter(about=agreement.key).order_by("pk")
    assert [(each.firm, each.state) for each in owed] == [("BRCH", "met"), ("", "met")]
    assert "No one else relied on it." in mail_to(cast.seller)
    assert_nameless(cast, agreement)


def test_a_refusal_needs_a_reason_that_names_no_firm(cast):
    agreement = awaiting_approval(cast)
    for reason, why in ((" ", "Give the reason"), ("Alder asked too late.", "names one of them")):
        with pytest.raises(Refused, match=why):
            refuse(agreement, reason, by=cast.official, now=NOW)
    for _ in range(2):
        refuse(agreement, "Spreads were priced from it.", by=cast.official, now=NOW)
    assert mail_to(cast.buyer).count("Spreads were priced from it.") == 1
    with pytest.raises(Refused, match="refused by the exchange"):
        approve(agreement, by=cast.official, now=NOW)
    assert standing(agreement.trade) == ("6.30", 10)


def test_an_overdue_approval_is_escalated_and_stays_open(cast):
    agreement = awaiting_approval(cast)
    sweep(after(agreement.approve_by, seconds=1))
    assert f"Escalated: Approve or refuse agreement {agreement.reference}" in mail_to(cast.cro)
    sweep(after(DUE, days=1))
    assert approve(agreement, by=cast.cro, now=after(DUE, days=1)).state == "in_effect"


def test_the_edge_of_the_range_is_inside_even_after_an_override(cast):
    trade = cancelled(cast, inputs=Inputs(price=Decimal("6.45")), price_source="Broker quotes")
    with pytest.raises(Refused, match=r"inside the no-bust range of 6\.3500 to 6\.5500"):
        proposed(cast, trade, "6.50")


def test_the_default_price_is_the_edge_on_the_tick(cast):
    trade = cancelled(cast, inputs=Inputs(price=Decimal("6.4490")), price_source="Broker quotes")
    assert range_edge(trade) == Decimal("6.5475")
    assert proposed(cast, trade, "6.5475").kind == "conversion"


def test_a_trade_that_no_ruling_changed_is_refused(cast):
    stands, unruled = (
        adjusted(cast, outcome=Outcome.STAND, reason="Fair."),
        tape.trade("6.90", after(seconds=5)),
    )
    filed(cast, unruled)
    for trade, why in ((stands, "let this trade stand"), (unruled, "has not ruled")):
        with pytest.raises(Refused, match=why):
            proposed(cast, trade, None)
        with pytest.raises(Refused, match=why):
            cash(cast, trade)


@pytest.mark.parametrize(
    ("make", "price", "why"),
    [
        (adjusted, "6.25", "only agree to cancel"),
        (cancelled, None, "Give the price"),
        (cancelled, "6.301", "not on the 0.0025 tick"),
        (cancelled, "6.55", "price that was cancelled"),
        (cancelled, "0", "above zero"),
        (cancelled, "630", "write 6.3000"),
    ],
)
def test_terms_that_item_11_does_not_allow(cast, make, price, why):
    with pytest.raises(Refused, match=why):
        proposed(cast, make(cast), price)


def test_the_last_instant_counts_whether_or_not_the_timer_ran(cast):
    agreement = proposed(cast, adjusted(cast), None)
    with pytest.raises(Refused, match="lapsed at 10 Mar 2026 23:59:59 CDT"):
        accept(agreement, by=cast.seller, now=after(DUE, microseconds=1))
    sweep(after(DUE, seconds=1))
    assert fresh(agreement).state == "lapsed"
    assert accept(agreement, by=cast.seller, now=DUE).state == "accepted"


def test_an_overdue_proposal_makes_way_with_no_timer(cast):
    old = proposed(cast, adjusted(cast), None)
    assert proposed(cast, old.trade, None, now=after(DUE, seconds=1)) != old
    assert fresh(old).ended_at == DUE
    with pytest.raises(Refused, match="has since been proposed"):
        accept(old, by=cast.seller, now=DUE)


def test_a_closure_moves_the_time_to_answer(cast):
    agreement = cash(cast, adjusted(cast))
    add_closure("futures", date(2026, 3, 5), "Storm", by=cast.admin, now=NOW)
    due = Obligation.objects.get(about=agreement.key)
    assert (due.due_at, due.firm, due.link) == (after(DUE, days=1), "BRCH", agreement.get_absolute_url())


def test_cash_is_recorded_beside_a_proposal_and_leaves_the_tape_alone(cast):
    agreement = awaiting_approval(cast)
    trade = agreement.trade
    report = cash(cast, trade)
    assert cash(cast, trade) == report
    approve(agreement, by=cast.official, now=NOW)
    alerts = Alert.objects.count()
    assert accept(report, by=cast.seller, now=NOW).state == "in_effect"
    assert (trade.corrections.count(), Alert.objects.count(), LedgerEntry.objects.count()) == (2, alerts, 1)
    for user in (cast.buyer, cast.seller, cast.official):
        assert "$1,250.50 from the buyer to the seller" in mail_to(user)
    assert_nameless(cast, report)
    assert decline(cash(cast, trade, "10", Side.SELL), by=cast.seller, now=NOW).state == "declined"


def test_cash_needs_whole_cents_and_a_trade_on_the_futures_exchange(cast, trade):
    ruled_on = adjusted(cast)
    for amount in ("0", "-1", "1.005"):
        with pytest.raises(Refused, match="whole cents"):
            cash(cast, ruled_on, amount)
    for other in (trade, tape.trade("6.20", kind="block")):
        with pytest.raises(Refused, match="only for trades made on the futures exchange"):
            cash(cast, other)


@pytest.mark.parametrize("kind", ["block", "efrp", "ecrp"])
def test_an_off_exchange_trade_changes_on_both_instructions(cast, kind):
    trade = tape.trade("6.55", kind=kind)
    for price, result in (("6.25", ("6.25", 10)), (None, (None, 0))):
        before, agreement = standing(trade), proposed(cast, trade, price)
        assert standing(trade) == before
        ruling = accept(agreement, by=cast.seller, now=NOW).ruling
        assert (standing(trade), ruling.lines.get().responsible) == (result, "")
    assert not LedgerEntry.objects.exists()
    assert_nameless(cast, agreement)
    with pytest.raises(Refused, match="already been cancelled"):
        proposed(cast, trade, "6.25")


@pytest.mark.django_db(transaction=True)
def test_racing_officials_decide_once(cast):
    agreement = awaiting_approval(cast)
    at_once(
        lambda: approve(fresh(agreement), by=cast.official, now=NOW),
        lambda: approve(fresh(agreement), by=cast.cro, now=NOW),
        lambda: refuse(fresh(agreement), "Too late.", by=cast.cro, now=NOW),
    )
    assert (fresh(agreement).state, agreement.trade.corrections.count()) in {("in_effect", 2), ("refused", 1)}
    assert len(timeline([agreement.key], None)) == 3
    at_once(*[lambda: cash(cast, fresh(agreement.trade))] * 2)
    assert Agreement.objects.filter(kind="cash").count() == 1
