import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile

import pytest
from django.db import connection, transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from desk.accounts.models import Firm
from desk.deadlines import sweep as sweeping
from desk.deadlines import tasks
from desk.deadlines.models import Heartbeat, Obligation
from desk.deadlines.operations import meet
from desk.deadlines.queries import timers_running
from desk.deadlines.sweep import sweep
from tests.support.tape import T0, after

DUE = after(minutes=20)


def elsewhere(pool, work):
    def run():
        try:
            return work()
        finally:
            connection.close()

    return pool.submit(run)


def broken(obligation, now):
    Firm.objects.create(code="HALF", name="Half done")
    raise RuntimeError("broken handler")


def test_reminds_once_and_expires_only_after_the_last_instant(timers):
    owed = timers.owe(DUE, after(minutes=15))
    ticks = [after(minutes=14), after(minutes=15), after(minutes=16), DUE]
    assert [sweep(tick) for tick in ticks] == [0, 1, 0, 0]
    assert [sweep(after(DUE, microseconds=1)), sweep(after(DUE, seconds=1))] == [1, 0]
    assert timers.calls == [("remind", "thing:1"), ("expire", "thing:1")]
    owed.refresh_from_db()
    assert (owed.state, owed.closed_at) == ("missed", DUE)


@settings(max_examples=25, suppress_health_check=list(HealthCheck))
@given(remind=st.integers(0, 8), due=st.integers(0, 8), ticks=st.lists(st.integers(0, 9), max_size=6))
def test_each_handler_runs_at_most_once_whenever_and_in_whatever_order_sweeps_come(
    timers, remind, due, ticks
):
    Obligation.objects.all().delete()
    timers.calls.clear()
    timers.owe(after(seconds=due), after(seconds=remind))
    for tick in ticks:
        sweep(after(seconds=tick))
    in_time = list(takewhile(lambda tick: tick <= due, ticks))
    expected = ["remind"] * any(tick >= remind for tick in in_time) + ["expire"] * (in_time != ticks)
    assert [call for call, _ in timers.calls] == expected


def test_what_was_met_is_left_alone(timers):
    timers.owe(DUE, T0)
    meet(["thing:1"], "test", now=DUE)
    assert sweep(after(days=1)) == 0
    assert Obligation.objects.get().state == "met"


def test_a_week_of_downtime_runs_the_whole_chain_in_order_with_no_stale_reminder(timers):
    def respond(obligation, now):
        assert Obligation.objects.get(pk=obligation.pk).state == "missed"
        timers.owe(after(obligation.due_at, days=2), after(obligation.due_at, days=1), about="thing:pay")

    timers.kind("respond", expire=respond)
    timers.owe(after(days=4), after(days=3), about="thing:later")
    timers.owe(after(days=1), T0, kind="respond")
    assert sweep(after(days=7)) == 3
    assert timers.calls == [("expire", "thing:pay"), ("expire", "thing:later")]
    closed = Obligation.objects.order_by("due_at").values_list("closed_at", flat=True)
    assert list(closed) == [after(days=1), after(days=3), after(days=4)]


@pytest.mark.parametrize(("kind", "error"), [("broken", "broken handler"), ("unknown", "No kind")])
def test_a_failing_row_is_undone_and_backed_off_and_the_rest_go_on(timers, caplog, kind, error):
    timers.kind("broken", expire=broken)
    bad = timers.owe(T0, kind=kind)
    timers.owe(after(seconds=1), about="thing:2")
    assert [sweep(DUE), sweep(after(DUE, seconds=1))] == [1, 0]
    bad.refresh_from_db()
    assert (bad.state, bad.failures) == ("open", 1)
    assert error in bad.last_error
    assert error in caplog.text
    assert not Firm.objects.exists()
    assert timers_running(DUE)
    timers.kind(kind)
    assert sweep(after(DUE, seconds=2)) == 1


def test_a_failing_reminder_does_not_delay_the_expiry(timers):
    timers.kind(remind=broken)
    timers.owe(DUE, T0)
    assert [sweep(DUE), sweep(after(DUE, microseconds=1))] == [0, 1]


def test_a_handler_that_imposes_itself_for_ever_does_not_trap_the_sweep(timers, monkeypatch):
    monkeypatch.setattr(sweeping, "MOST_REPEATS", 3)
    timers.kind(expire=lambda obligation, now: timers.owe(T0))
    timers.owe(T0)
    assert sweep(DUE) == 3


def test_the_heartbeat_is_kept_during_a_backlog(timers, monkeypatch):
    monkeypatch.setattr(sweeping, "HEARTBEAT_SECONDS", 0)
    seen = []
    timers.kind(expire=lambda obligation, now: seen.append(timers_running(now)))
    timers.owe(T0)
    timers.owe(T0, about="thing:2")
    sweep(DUE)
    assert seen == [False, True]
    assert Heartbeat.objects.count() == 1


def test_the_task_sweeps_at_the_present_time(timers, clock):
    timers.owe(T0)
    clock(DUE)
    tasks.sweep()
    assert timers.calls == [("expire", "thing:1")]


@pytest.mark.django_db(transaction=True)
def test_two_sweeps_at_once_act_once_on_each(timers):
    both_busy, calls = threading.Barrier(2), []

    def expire(obligation, now):
        calls.append(obligation.pk)
        both_busy.wait(30)

    timers.kind(expire=expire)
    owed = [timers.owe(T0, about=f"thing:{number}").pk for number in range(10)]
    with ThreadPoolExecutor(2) as pool:
        runs = [elsewhere(pool, lambda: sweep(DUE)) for _ in range(2)]
    assert [run.result() for run in runs] == [5, 5]
    assert sorted(calls) == owed


@pytest.mark.django_db(transaction=True)
def test_the_sweep_yields_to_a_users_lock_and_tries_again(timers):
    firm = Firm.objects.create(code="BUSY", name="Busy")
    timers.kind(expire=lambda obligation, now: Firm.objects.select_for_update().get(pk=firm.pk))
    owed = timers.owe(T0)
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        Firm.objects.select_for_update().get(pk=firm.pk)
        assert elsewhere(pool, lambda: sweep(DUE)).result(30) == 0
    owed.refresh_from_db()
    assert (owed.state, owed.failures) == ("open", 0)
    assert sweep(DUE) == 1
