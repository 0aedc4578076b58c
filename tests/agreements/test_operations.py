from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from desk.agreements.models import Agreement
from desk.agreements.operations import accept, decline, withdraw
from desk.appeals.operations.submission import appeal
from desk.audit.queries import timeline
from desk.billing.models import LedgerEntry
from desk.cases.models import Ruling
from desk.core.errors import Refused
from desk.deadlines.models import Obligation
from desk.market.corrections import Change, correct
from desk.notices.models import Alert, Delivery
from desk.rules.terms import Outcome, Side
from tests.agreements.proposals import DUE, NOW, fresh, proposed
from tests.cases.test_races import at_once
from tests.support import tape
from tests.support.cases import case_of, filed, ruled, standing
from tests.support.tape import after


def mail_to(user):
    return "\n".join(f"{d.notice.subject}\n{d.notice.body}" for d in Delivery.objects.filter(user=user))


@pytest.mark.parametrize(("price", "status"), [("2.60", "adjusted"), (None, "cancelled")])
def test_acceptance_changes_the_trade_once(cast, trade, price, status):
    proposal = proposed(cast, trade, price, "Our quote was stale.")
    assert proposed(cast, trade, price, "Our quote was stale.") == proposal
    assert fresh(trade).status == "standing"
    for _ in range(2):
        accept(proposal, by=cast.seller, now=NOW)
    assert (fresh(trade).status, fresh(trade).standing_price) == (status, price and Decimal(price))
    assert (trade.corrections.count(), Alert.objects.count(), Ruling.objects.count()) == (1, 1, 1)
    assert Obligation.objects.get(about=proposal.key).state == "met"
    assert "just and equitable" in mail_to(cast.official)
    assert "Our quote was stale." in mail_to(cast.seller)
    for user, names in ((cast.seller, ("ALDR", "Alder")), (cast.buyer, ("BRCH", "Birch"))):
        read = mail_to(user) + str(timeline([proposal.key], user.scope))
        assert not any(name in read for name in names)


def test_acceptance_decides_a_pending_review(cast, trade):
    case = case_of(filed(cast, trade))
    agreed = accept(proposed(cast, trade, by=cast.clearer), by=cast.other_clearer, now=NOW)
    assert (agreed.ruling.case, fresh(case).status) == (case, "decided")


def test_only_a_ruling_that_changes_the_trade_overtakes_a_proposal(cast, trade, proposal):
    other = tape.option_error(after(seconds=1), buyer="CEDR", seller="ALDR")
    untouched = proposed(cast, other, by=cast.outsider)
    ruled(cast, case_of(filed(cast, other, by=cast.outsider)), NOW, outcome=Outcome.STAND, reason="Fair.")
    ruled(cast, case_of(filed(cast, trade)), NOW)
    assert (fresh(proposal).state, fresh(untouched).state) == ("stale", "proposed")
    assert Obligation.objects.get(about=proposal.key).state == "dropped"
    with pytest.raises(Refused, match="A ruling changed the trade"):
        accept(proposal, by=cast.seller, now=NOW)
    accept(proposed(cast, trade, "2.55"), by=cast.seller, now=NOW)
    assert fresh(trade).standing_price == Decimal("2.55")


@pytest.mark.parametrize(
    ("end", "who", "state"), [(decline, "seller", "declined"), (withdraw, "buyer", "withdrawn")]
)
def test_an_ended_proposal_makes_way_for_another(cast, trade, proposal, end, who, state):
    with pytest.raises(Refused, match="still open"):
        proposed(cast, trade, None, side=Side.SELL, by=cast.seller)
    for _ in range(2):
        assert end(proposal, by=getattr(cast, who), now=NOW).state == state
    assert len(timeline([proposal.key], None)) == 2
    with pytest.raises(Refused, match=f"already {state}"):
        accept(proposal, by=cast.seller, now=NOW)
    assert proposed(cast, trade, None, side=Side.SELL, by=cast.seller).state == "proposed"


def test_only_the_other_side_accepts(cast, proposal):
    for user in (cast.buyer, cast.clearer, cast.outsider, cast.official):
        with pytest.raises(PermissionDenied):
            accept(proposal, by=user, now=NOW)


def test_a_member_that_clears_both_sides_cannot_agree_with_itself(cast):
    proposal = proposed(cast, tape.option_error(buyer="CEDR"), by=cast.other_clearer)
    with pytest.raises(Refused, match="someone else must answer"):
        accept(proposal, by=cast.other_clearer, now=NOW)
    assert accept(proposal, by=cast.seller, now=NOW).state == "in_effect"


@pytest.mark.parametrize(
    ("fields", "terms", "reason"),
    [
        ({"seller": ""}, {}, "does not say who"),
        ({"seller": "ZZZZ"}, {}, "not set up"),
        ({"away_exchange": "XOTH"}, {}, "executed on XOTH"),
        ({"status": "cancelled"}, {}, "already been nullified"),
        ({}, {"price": "3"}, "already stands at 3.00"),
        ({}, {"price": "0"}, "above zero"),
        ({}, {"price": "260"}, "write 2.60"),
        ({}, {"price": "150"}, "far above"),
        ({}, {"message": "This is Alder."}, "names one of them"),
        ({}, {"now": after(DUE, microseconds=1)}, "by 4 Mar 2026 08:30:00 EST"),
    ],
)
def test_a_refusal_gives_its_reason(cast, fields, terms, reason):
    with pytest.raises(Refused, match=reason):
        proposed(cast, tape.option_error(**fields), **terms)
    assert not Agreement.objects.exists()


def test_an_agreed_price_keeps_a_reduced_size(cast, trade):
    correct([Change(trade, trade.price, 4)], reference="ET-00001", now=NOW)
    accept(proposed(cast, trade), by=cast.seller, now=NOW)
    assert standing(trade) == ("2.60", 4)


def test_an_agreement_ends_a_pending_appeal_as_moot(cast, trade):
    ruling = ruled(cast, case_of(filed(cast, trade)))
    proposal = proposed(cast, trade, "2.55")
    pending = appeal(ruling, "The quote was stale.", by=cast.seller, now=NOW)
    accept(proposal, by=cast.seller, now=after(NOW, minutes=1))
    assert (fresh(pending).result, standing(trade)) == ("moot", ("2.55", 10))
    assert not LedgerEntry.objects.exists()
    assert not Obligation.objects.filter(about=pending.key, state="open").exists()


def test_a_halted_trade_can_only_be_nullified(cast, trade, proposal):
    tape.condition("halt", "XYZ", after(seconds=-5))
    with pytest.raises(Refused, match="trading halt"):
        accept(proposal, by=cast.seller, now=NOW)


@pytest.mark.django_db(transaction=True)
def test_racing_moves_act_once(cast, trade):
    at_once(
        lambda: proposed(cast, fresh(trade)),
        lambda: proposed(cast, fresh(trade), "2.70", by=cast.clearer),
    )
    proposal = Agreement.objects.get()
    at_once(
        lambda: accept(fresh(proposal), by=cast.seller, now=NOW),
        lambda: accept(fresh(proposal), by=cast.other_clearer, now=NOW),
        lambda: withdraw(fresh(proposal), by=cast.buyer, now=NOW),
    )
    assert (fresh(proposal).state, trade.corrections.count()) in {("in_effect", 1), ("withdrawn", 0)}
    assert len(timeline([proposal.key], None)) == 2
