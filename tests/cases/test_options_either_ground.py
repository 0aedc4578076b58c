"""Rule 521(c)(1): a catastrophic form inside the obvious-error window counts for an obvious error too."""

from decimal import Decimal

import pytest
from django.urls import reverse

from desk.appeals.operations.decision import decide
from desk.appeals.operations.submission import appeal
from desk.cases.assessment import Inputs
from desk.cases.decision import Decision
from desk.core.errors import Refused
from desk.rules.terms import Outcome
from tests.support.cases import assessed, case_of, filed, proposed, ruled, standing
from tests.support.tape import after, condition, option_error


@pytest.mark.parametrize(
    ("fields", "told", "minutes", "relief"),
    [
        ({}, None, 15, "adjust 2.65"),
        ({"buyer_customer": True}, None, 30, "cancel"),
        ({"seller_customer": True}, None, 15, "cancel"),
        ({"buyer_routed_from": "CEDR"}, after(minutes=15), 30, "adjust 2.65"),
        ({"price": "3.50"}, None, 15, "adjust 2.65"),
    ],
    ids=["no Customer", "Customer filer", "Customer opposite", "linkage", "catastrophic with no gain"],
)
def test_relief_follows_the_obvious_window(cast, fields, told, minutes, relief):
    in_time, late = option_error(**fields), option_error(**fields)
    form = {"ground": "catastrophic", "origin_filed_at": told}
    filed(cast, in_time, now=after(minutes=minutes), **form)
    filed(cast, late, now=after(minutes=minutes, milliseconds=1), **form)
    assert (assessed(in_time).ground, proposed(in_time)) == ("obvious", relief)
    assert (assessed(late).ground, proposed(late)) == ("catastrophic", "stand")


def test_the_official_and_the_parties_are_told_why(cast, client_for, clock):
    clock(after(minutes=3))
    trade = option_error()
    case = case_of(filed(cast, trade, ground="catastrophic"))
    why = "The filing also came in time for an obvious error, so the trade is judged as one."
    assert why in client_for(cast.official).get(case.get_absolute_url()).text
    with pytest.raises(Refused, match="needs a written reason"):
        ruled(cast, case, outcome=Outcome.STAND)
    assert (ruled(cast, case).lines.get().ground, standing(trade)) == ("obvious", ("2.65", 10))
    assert why in client_for(cast.seller).get(case.get_absolute_url()).text


def test_a_catastrophic_error_is_judged_as_filed_with_the_other_remedy_shown(cast):
    found = assessed(filed(cast, option_error(price="4"), ground="catastrophic"))
    assert (found.ground, found.proposal.adjusted_price) == ("catastrophic", Decimal("3.50"))
    assert found.proposal.warnings[-1].endswith("would be: Adjust the price from $4.00 to $2.65.")


def test_the_other_sides_early_form_does_not_help_a_late_one(cast):
    trade = option_error()
    filed(cast, trade, by=cast.seller, ground="catastrophic")
    filed(cast, trade, now=after(hours=1), ground="catastrophic")
    assert proposed(trade) == "stand"


def test_a_limit_state_bars_both_grounds(cast):
    trade = option_error()
    condition("limit_state", "XYZ", after(minutes=-1), after(minutes=1))
    found = assessed(filed(cast, trade, ground="catastrophic"))
    assert (found.ground, found.proposal.outcome, found.proposal.warnings) == (
        "catastrophic",
        "not_reviewable",
        (),
    )


def test_both_grounds_stay_open_on_appeal(cast):
    trade = option_error(price="2.80")
    ruling = ruled(cast, case_of(filed(cast, trade, ground="catastrophic")))
    assert ruling.lines.get().steps[-1]["text"].endswith("because it is not an obvious error.")
    appealed = appeal(ruling, "The offer was stale.", by=cast.buyer, now=after(minutes=5))
    decision = Decision(Inputs(price=Decimal("2.30")), reason="Stale.", price_source="Other markets.")
    decide(appealed, "modified", decision, by=cast.cro, now=after(minutes=6))
    assert standing(trade) == ("2.45", 10)


def test_that_relief_outlasts_an_officials_own_motion(cast):
    trade = option_error()
    ruled(cast, case_of(filed(cast, trade, ground="catastrophic")), after(days=1))
    assert standing(trade) == ("2.65", 10)


def test_the_official_may_choose_the_obvious_ground_on_the_page(cast, client_for, clock):
    clock(after(minutes=3))
    case = case_of(filed(cast, option_error(price="4"), ground="catastrophic"))
    page = client_for(cast.official).post(f"/cases/{case.pk}/preview/", {"ground": "obvious"})
    assert "Rule: adjust to 2.65" in page.text


def test_a_described_linkage_trade_has_its_extra_time(cast, client_for, clock):
    clock(after(minutes=20))
    trade = option_error(buyer_routed_from="CEDR")
    typed = {"firm": "ALDR", "symbol": trade.instrument.symbol, "side": "buy", "quantity": 10, "price": "3"}
    typed |= {"executed_about": "11:00:00", "origin_filed_at": "11:10:00", "reason": "Wrong."}
    client_for(cast.buyer).post(reverse("cases:describe"), typed)
    assert trade.filed.get().deadline == after(minutes=30)
