"""A party reads only those facts about the other side that the result turned on."""

import pytest

from desk.rules.options import Ground
from tests.rules.options.build import CUSTOMER, at, limited, proposal


def party_reads(**facts):
    return [(step.rule, step.party_text or step.text) for step in proposal(**facts).steps]


def test_the_time_of_the_order_is_for_staff():
    assert "(10:59:53 EST)" in proposal(order_received_at=at(-7)).steps[0].text
    assert party_reads(order_received_at=at(-7)) == party_reads(order_received_at=at(-30))
    assert "$2.40 bid, $2.50 offered, posted at 10:59:00 EST" in party_reads(order_received_at=at(-7))[0][1]


def test_an_events_agreed_time_is_for_everyone():
    assert "(10:59:53 EST)" in party_reads(order_received_at=at(-7), agreed_time=True)[0][1]


@pytest.mark.parametrize("basis", [{"ground": Ground.CATASTROPHIC}, {"market_event": True}])
@pytest.mark.parametrize("seller", [CUSTOMER, limited("1.00")])
def test_a_customer_who_changes_nothing_is_not_shown(basis, seller):
    assert party_reads(price="9", seller=seller, **basis) == party_reads(price="9", **basis)
    assert "breaks no Customer's limit" in proposal(price="9", seller=seller, **basis).steps[-2].text


def test_a_nullification_says_only_that_one_party_is_a_customer():
    one = party_reads(buyer=CUSTOMER)
    assert one == party_reads(seller=CUSTOMER)
    assert one == party_reads(buyer=CUSTOMER, seller=CUSTOMER, mass_customer=True)
    assert ("Rule 521(c)(4)(B)", "At least one party is a Customer.") in one
