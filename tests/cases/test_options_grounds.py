from decimal import Decimal

import pytest

from desk.action import acting
from desk.cases.assessment import Inputs
from desk.cases.models import Case, Review
from desk.cases.operations.enactment import enact_agreement
from desk.cases.operations.filing import reconsider_after_nullification
from desk.cases.operations.handling import own_motion
from desk.core.errors import Refused
from desk.market import hooks
from desk.market.operations.conditions import withdraw_condition
from desk.market.time_and_sales import prints_of
from desk.rules.terms import Outcome
from tests.support.cases import case_of, filed, proposed, ruled, standing
from tests.support.tape import (
    SERIES,
    T0,
    after,
    condition,
    list_options,
    nullified_print,
    option_error,
    underlying_quote,
)


def halt(kind="halt", symbol="XYZ", starts_at=T0, now=None):
    made = condition(kind, symbol, starts_at, after(minutes=5))
    hooks.conditions_changed([made.pk], now or after(minutes=10))
    return made


def agree(trade, price):
    with acting(None, after(minutes=20)) as act:
        enact_agreement(act, trade, Decimal(price), rule="Rule 521", words="Agreed.")


@pytest.mark.parametrize("halt_first", [True, False])
@pytest.mark.parametrize("which", [("halt", "XYZ"), ("halt", SERIES), ("underlying_halt", "XYZ")])
def test_the_desk_finds_a_halted_trade_in_either_load_order(cast, halt_first, which):
    if halt_first:
        halt(*which)
    trades = [option_error(at, "2.50") for at in (after(milliseconds=-1), T0, after(minutes=5))]
    if not halt_first:
        halt(*which)
    hooks.trades_loaded([trade.pk for trade in trades], after(minutes=10))
    case = Case.objects.get()
    with pytest.raises(Refused, match="always nullified"):
        ruled(cast, case, outcome=Outcome.STAND, reason="Fair price.")
    with pytest.raises(Refused, match="always nullified"):
        agree(trades[1], "2.45")
    ruled(cast, case)
    assert [standing(trade)[1] for trade in trades] == [10, 0, 10]


def test_an_index_option_ignores_an_underlying_halt(cast):
    list_options(equity=False)
    trade = option_error()
    halt("underlying_halt")
    assert not Case.objects.exists()
    assert proposed(filed(cast, trade)) == "adjust 2.65"


def test_an_adjusted_trade_survives_a_withdrawn_halt_but_not_its_replacement(cast):
    trade = option_error()
    ruled(cast, case_of(filed(cast, trade)))
    withdraw_condition(halt(), "Wrong start.", by=cast.official, now=after(minutes=10))
    assert "stands at $2.65" in ruled(cast, case_of(trade)).lines.get().steps[-1]["text"]
    assert standing(trade) == ("2.65", 10)
    halt(starts_at=after(seconds=-1), now=after(minutes=20))
    ruled(cast, case_of(trade))
    assert standing(trade) == (None, 0)


@pytest.mark.parametrize(("seconds", "expected"), [(1, "adjust 2.65"), (1.001, "stand")])
def test_an_erroneous_print_covers_one_second_after(cast, seconds, expected):
    trade = option_error(price="2.70")
    nullified_print(after(seconds=-9), after(seconds=-seconds), after(seconds=30))
    assert proposed(filed(cast, trade, ground="erroneous_print")) == expected


def test_a_late_form_is_revived_by_the_first_notice(cast, django_capture_on_commit_callbacks):
    filing = filed(cast, option_error(), now=after(hours=1), ground="erroneous_print")
    assert case_of(filing).status == "late"
    prints = [nullified_print(after(seconds=-n), T0, after(minutes=n)) for n in (55, 45)]
    with django_capture_on_commit_callbacks(execute=True):
        hooks.prints_nullified([each.pk for each in prints], after(hours=2))
    line = filing.lines.get()
    assert (line.timely, line.deadline, proposed(filing)) == (True, after(hours=1), "adjust 2.65")


def test_a_form_turned_down_before_its_notice_is_reviewed_again_once(cast):
    trade = option_error()
    ruled(cast, case_of(filed(cast, trade, ground="erroneous_print")))
    nullified_print(T0, T0, after(minutes=40))
    reconsider_after_nullification(after(minutes=41))
    assert proposed(trade) == "adjust 2.65"
    ruled(cast, case_of(trade), outcome=Outcome.STAND, reason="Unrelated to the print.")
    reconsider_after_nullification(after(minutes=50))
    assert list(Review.objects.values_list("state", flat=True)) == ["decided", "decided"]


@pytest.mark.parametrize(("usual", "expected"), [("50.20", "adjust 2.65"), ("50.21", "stand")])
def test_an_erroneous_quote_is_five_times_the_sampled_average(cast, usual, expected):
    for seconds, ask in ((-900, "59"), (-600, usual), (-1, "51"), (1, usual), (600, "59")):
        underlying_quote("50", ask, after(seconds=seconds))
    assert proposed(filed(cast, option_error(), ground="erroneous_quote")) == expected


def test_an_elected_stop_is_revived_when_its_trigger_is_nullified(cast, django_capture_on_commit_callbacks):
    trigger = option_error(buyer="CEDR", buyer_customer=True)
    stop = option_error(after(seconds=1), "2.55", buyer_stop="2.90")
    case = case_of(filed(cast, trigger, by=cast.outsider))
    filing = filed(cast, stop, now=after(minutes=20), ground="elected_stop")
    assert case_of(filing).status == "late"
    with django_capture_on_commit_callbacks(execute=True):
        ruled(cast, case, after(minutes=25))
    assert filing.lines.get().deadline == after(minutes=40)
    ruled(cast, case_of(filing), after(minutes=26))
    assert standing(stop) == (None, 0)


def test_a_routed_trade_follows_the_other_exchange_each_time(cast):
    trade = option_error(away_exchange="AWAY")
    with pytest.raises(Refused, match="executed on AWAY"):
        filed(cast, trade)
    for day, price in enumerate(["2.70", "3.00", None], 2):
        case = own_motion([trade], "Told by the other exchange.", by=cast.official, now=after(days=day))
        ruled(cast, case, inputs=Inputs(away_price=price and Decimal(price), away_nullified=not price))
        assert standing(trade)[0] == price


def test_only_the_excess_size_leaves_time_and_sales(cast):
    fills = [option_error(after(seconds=n), "2.50", buyer_order_id="Q") for n in range(3)]
    case = case_of(filed(cast, *fills[1:], ground="excess_size"))
    with pytest.raises(Refused, match="must verify"):
        ruled(cast, case, inputs=Inputs(size=14))
    ruled(cast, case, inputs=Inputs(size=14, verified=True))
    assert [standing(fill)[1] for fill in fills] == [10, 4, 0]
    assert [(row.quantity, bool(row.cancelled_by)) for row in prints_of(fills[1])] == [(10, True), (4, False)]
    agree(fills[1], "2.45")
    assert standing(fills[1]) == ("2.45", 4)


def test_a_frozen_order_is_nullified_once_verified(cast):
    filing = filed(cast, option_error(price="2.50"), ground="frozen_order")
    assert (proposed(filing), proposed(filing, verified=True)) == ("needs_price", "cancel")
