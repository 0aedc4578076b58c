"""What is closed late leaves the same trace whether or not a sweep saw it first."""

from contextlib import suppress

import pytest

from desk.audit.models import Entry
from desk.cases.models import Call
from desk.cases.operations.calls import close_call
from desk.core.errors import Refused
from desk.deadlines.models import Obligation
from desk.deadlines.operations import drop, meet
from desk.deadlines.sweep import sweep
from tests.cases.test_calls import phoned
from tests.cases.test_timers import told
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import T0, after, fat_finger

LATE = after(hours=2)


@pytest.fixture(params=["workers up", "workers down"])
def time_passes(request):
    return lambda: request.param == "workers up" and sweep(LATE)


@pytest.mark.parametrize("close", [meet, drop])
def test_an_overdue_obligation_expires_once(timers, time_passes, close):
    timers.owe(T0)
    time_passes()
    close(["thing:1"], "test", now=LATE), close(["thing:1"], "test", now=after(LATE, hours=1)), sweep(LATE)
    assert timers.calls == [("expire", "thing:1")]
    assert Obligation.objects.values_list("state", "closed_at", "done_at").get() == ("missed", T0, LATE)


def test_what_was_received_in_time_is_met_though_the_sweep_ran_first(timers, time_passes):
    timers.owe(T0)
    time_passes()
    meet(["thing:1"], "test", now=T0)
    assert Obligation.objects.get().state == "met"


def test_a_late_ruling_is_escalated(cast, time_passes):
    case = case_of(filed(cast, fat_finger(), now=T0))
    time_passes()
    ruled(cast, case, LATE), sweep(LATE)
    assert told(cast.cro, "Escalated") == [f"Escalated: {x} {case.reference}" for x in ("Assign", "Decide")]
    escalated = Entry.objects.filter(action="deadline.escalated").order_by("at")
    assert [(e.at, e.actor) for e in escalated] == [(x, "The desk") for x in (case.assign_by, case.decide_by)]


@pytest.mark.parametrize("by_form", [True, False])
def test_a_call_has_lapsed_whatever_comes_late(cast, time_passes, by_form):
    trade = fat_finger()
    call = phoned(cast, after(minutes=1), trade)
    time_passes()
    if by_form:
        filed(cast, trade, now=LATE)
    else:
        with suppress(Refused):
            close_call(call, "Withdrawn by phone.", by=cast.official, now=LATE)
    assert (Call.objects.get().state, len(told(cast.cro, "Escalated"))) == ("lapsed", 1)
