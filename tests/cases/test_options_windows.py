from datetime import UTC, date, datetime, time

import pytest

from desk.cases.assessment import Inputs
from desk.cases.models import Case, Review
from desk.cases.operations.filing import reconsider_after_nullification, second_chance
from desk.cases.operations.handling import own_motion
from desk.core.errors import Refused
from desk.deadlines.models import Obligation
from desk.market.models import Trade
from desk.market.operations.closures import add_closure
from desk.rules.terms import Outcome
from tests.support.cases import assessed, case_of, filed, proposed, ruled, standing
from tests.support.tape import T0, after, condition, list_options, option_error

MORNING = datetime(2026, 3, 4, 13, 30, tzinfo=UTC)


def check_deadline(cast, trade, deadline, **statement):
    late = filed(cast, trade, now=after(deadline, milliseconds=1), reason="Late.", **statement).lines.get()
    assert (late.timely, late.deadline, late.review.state) == (False, deadline, "late")
    timely = filed(cast, trade, now=deadline, **statement).lines.get()
    assert (timely.timely, timely.review.state) == (True, "open")


@pytest.mark.parametrize(
    ("fields", "minutes"), [({}, 15), ({"buyer_customer": True}, 30), ({"seller_customer": True}, 15)]
)
@pytest.mark.parametrize("ground", ["obvious", "erroneous_quote", "excess_size", "frozen_order"])
def test_the_filers_own_order_sets_the_window(cast, fields, minutes, ground):
    check_deadline(cast, option_error(**fields), after(minutes=minutes), ground=ground)


@pytest.mark.parametrize("who", ["buyer", "outsider"], ids=["routing broker", "routing exchange"])
@pytest.mark.parametrize(
    ("customer", "told", "minutes"),
    [(False, 900, 30), (False, 900.001, 15), (False, None, 15), (True, 1800, 45), (True, 1800.001, 30)],
)
def test_linkage_adds_time_only_if_the_router_was_told_in_time(cast, who, customer, told, minutes):
    trade = option_error(buyer_routed_from="CEDR", buyer_customer=customer)
    statement = {"by": getattr(cast, who), "origin_filed_at": told and after(seconds=told)}
    if told and told > minutes * 60:
        line = filed(cast, trade, now=after(minutes=minutes + 1), **statement).lines.get()
        assert (line.timely, line.deadline) == (False, after(minutes=minutes))
    else:
        check_deadline(cast, trade, after(minutes=minutes), **statement)


@pytest.mark.parametrize(
    ("at", "symbol", "closes_at", "deadline"),
    [
        ((3, 3), "XYZ260320C00050000", None, (3, 4, 13, 30)),
        ((3, 6), "XYZ260320C00050000", None, (3, 9, 12, 30)),
        ((4, 2), "XYZ260417C00050000", None, (4, 6, 12, 30)),
        ((3, 20), "XYZ260320C00050000", None, (3, 20, 20, 45)),
        ((3, 20), "XYZ260320C00050000", time(16, 15), (3, 20, 21)),
        ((11, 27), "XYZ261127C00050000", None, (11, 27, 18, 45)),
    ],
    ids=["next day", "clock change", "Good Friday", "expiry", "own close", "half day"],
)
def test_the_catastrophic_window(cast, at, symbol, closes_at, deadline):
    list_options(closes_at=closes_at)
    trade = option_error(datetime(2026, *at, 16, tzinfo=UTC), symbol=symbol)
    check_deadline(cast, trade, datetime(2026, *deadline, tzinfo=UTC), ground="catastrophic")


def test_a_closure_added_later_revives_a_late_form(cast):
    filing = filed(cast, option_error(price="4"), now=after(MORNING, hours=1), ground="catastrophic")
    add_closure("options", date(2026, 3, 4), "Storm.", by=cast.official, now=after(MORNING, hours=2))
    reconsider_after_nullification(after(MORNING, hours=2))
    line = filing.lines.get()
    assert (line.timely, line.deadline, line.review.state) == (True, after(MORNING, days=1), "open")


def test_customer_status_that_arrives_later_revives_a_late_form(cast):
    filing = filed(cast, option_error(), now=after(minutes=20))
    Trade.objects.update(buyer_customer=True)
    reconsider_after_nullification(after(minutes=40))
    assert case_of(filing).status == "open"


def test_late_for_obvious_then_catastrophic(cast):
    trade = option_error(price="4")
    late = filed(cast, trade, now=after(hours=1))
    assert [pick.trade for pick in second_chance(late, late.lines.all(), after(hours=1))] == [trade]
    filed(cast, trade, now=after(hours=2), ground="catastrophic")
    assert (Case.objects.count(), proposed(trade)) == (1, "adjust 3.5")


def test_obvious_relief_on_a_catastrophic_form_ends_with_own_motion(cast):
    trade = option_error()
    case = case_of(filed(cast, trade, now=MORNING, ground="catastrophic"))
    with pytest.raises(Refused, match="own motion only until"):
        ruled(cast, case, inputs=Inputs(ground="obvious"), reason="It is obvious.")


def test_both_sides_filing_make_one_review_of_the_side_in_error(cast):
    trade = option_error()
    filed(cast, trade, by=cast.seller)
    assert proposed(trade) == "stand"
    filed(cast, trade)
    assert (Review.objects.count(), assessed(trade).side, proposed(trade)) == (1, "buy", "adjust 2.65")


def test_a_stand_leaves_other_grounds_open_but_not_the_same_one(cast):
    trade = option_error()
    ruled(cast, case_of(filed(cast, trade, ground="erroneous_quote")))
    filed(cast, trade, now=after(minutes=3), ground="erroneous_quote", reason="Again.")
    assert Review.objects.count() == 1
    ruled(cast, case_of(filed(cast, trade, now=after(minutes=4))))
    assert standing(trade) == ("2.65", 10)


def test_own_motion_ends_at_half_past_eight(cast):
    trade, too_late = option_error(), after(MORNING, milliseconds=1)
    with pytest.raises(Refused, match="own motion only until"):
        own_motion([trade], "Looks wrong.", by=cast.official, now=too_late)
    case = own_motion([trade], "Looks wrong.", by=cast.official, now=after(hours=1))
    assert Obligation.objects.get(kind="case.own_motion").due_at == MORNING
    with pytest.raises(Refused, match="own motion only until"):
        ruled(cast, case, too_late)
    assert ruled(cast, case, MORNING).appeal_until == after(MORNING, minutes=30)
    assert standing(trade) == ("2.65", 10)


def test_an_own_motion_stand_has_no_appeal_and_no_second_look(cast):
    trade = option_error()
    case = own_motion([trade], "Looks wrong.", by=cast.official, now=after(hours=1))
    assert ruled(cast, case, outcome=Outcome.STAND, reason="News broke.").appeal_until is None
    with pytest.raises(Refused, match="final"):
        own_motion([trade], "Again.", by=cast.official, now=after(hours=2))


def test_a_limit_state_bars_a_request_but_not_own_motion(cast):
    trade = option_error()
    condition("limit_state", "XYZ", T0, after(seconds=15))
    case = case_of(filed(cast, trade))
    with pytest.raises(Refused, match="limit or straddle"):
        ruled(cast, case, outcome=Outcome.CANCEL, reason="Wrong.")
    assert proposed(trade, own_motion=True) == "adjust 2.65"
    ruled(cast, case)
    assert standing(trade) == ("3.00", 10)
    ruled(cast, own_motion([trade], "Looks wrong.", by=cast.official, now=after(hours=1)))
    assert standing(trade) == ("2.65", 10)
