from datetime import UTC, date, datetime

import pytest

from desk.agreements.eligibility import deadline
from desk.agreements.operations import accept
from desk.audit.queries import timeline
from desk.core.errors import Refused
from desk.deadlines.models import Obligation
from desk.deadlines.sweep import sweep
from desk.market.operations.closures import add_closure
from desk.notices.models import Delivery
from tests.agreements.proposals import DUE, NOW, fresh
from tests.support import tape
from tests.support.tape import after


def test_the_last_instant_counts_with_no_timer_running(cast, proposal):
    with pytest.raises(Refused, match="lapsed at 4 Mar 2026 08:30:00 EST"):
        accept(proposal, by=cast.seller, now=after(DUE, microseconds=1))
    assert accept(proposal, by=cast.seller, now=DUE).state == "in_effect"


def test_an_acceptance_received_in_time_holds_though_the_timer_ran_first(cast, proposal):
    sweep(after(DUE, seconds=1))
    assert accept(proposal, by=cast.seller, now=DUE).state == "in_effect"


def test_a_reminder_comes_and_the_lapse_is_dated_when_it_fell_due(cast, trade, proposal):
    sweep(after(DUE, hours=-1))
    sweep(DUE)
    reminded = Delivery.objects.filter(notice__subject__contains="lapses soon")
    assert sorted(d.user_id for d in reminded) == [cast.seller.pk, cast.other_clearer.pk]
    assert fresh(proposal).state == "proposed"
    sweep(after(DUE, hours=3))
    assert (fresh(proposal).state, fresh(proposal).ended_at) == ("lapsed", DUE)
    assert timeline([proposal.key], ["ALDR"])[-1].at == DUE
    assert fresh(trade).status == "standing"


def test_a_closure_moves_the_deadline(cast, proposal):
    add_closure("options", date(2026, 3, 4), "Storm", by=cast.admin, now=NOW)
    assert Obligation.objects.get(about=proposal.key).due_at == after(DUE, days=1)
    assert accept(proposal, by=cast.seller, now=after(DUE, days=1)).state == "in_effect"


def test_a_friday_trade_has_until_monday_across_the_clock_change(cast):
    assert deadline(tape.option_error(after(days=3))) == datetime(2026, 3, 9, 12, 30, tzinfo=UTC)


@pytest.mark.parametrize("swept", [True, False])
def test_a_closure_entered_too_late_does_not_revive_a_proposal(cast, proposal, swept):
    now = after(DUE, hours=1)
    if swept:
        sweep(now)
    add_closure("options", date(2026, 3, 4), "Storm", by=cast.admin, now=now)
    with pytest.raises(Refused, match="lapsed at 4 Mar 2026 08:30:00 EST"):
        accept(proposal, by=cast.seller, now=now)
