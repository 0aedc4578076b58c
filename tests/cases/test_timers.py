from desk.cases.models import Call
from desk.cases.operations.handling import assign
from desk.deadlines.models import Obligation
from desk.deadlines.sweep import sweep
from desk.notices.models import Notice
from tests.cases.test_calls import phoned
from tests.cases.test_descriptions import described
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import T0, after, fat_finger


def told(user, start):
    notices = Notice.objects.filter(deliveries__user=user, subject__startswith=start)
    return list(notices.order_by("pk").values_list("subject", flat=True))


def test_an_unowned_case_reminds_and_then_escalates_once(cast):
    case = case_of(filed(cast, fat_finger(), now=T0))
    assert [sweep(after(minutes=minutes)) for minutes in (1, 2, 5)] == [0, 1, 0]
    assert told(cast.official, "Reminder") == [f"Reminder: Assign {case.reference}"]
    assert [sweep(after(minutes=5, microseconds=1)) for _ in range(2)] == [1, 0]
    assert told(cast.cro, "Escalated") == [f"Escalated: Assign {case.reference}"]


def test_only_the_owner_is_reminded_and_a_ruling_stops_the_clock(cast):
    case = case_of(filed(cast, fat_finger(), now=T0))
    assign(case, cast.official, by=cast.official, now=T0)
    sweep(after(minutes=15))
    assert (len(told(cast.official, "Reminder")), told(cast.other_official, "Reminder")) == (1, [])
    ruled(cast, case, after(minutes=16))
    assert sweep(after(days=1)) == 0
    assert set(Obligation.objects.filter(kind__startswith="case.").values_list("state", flat=True)) == {"met"}


def test_a_call_with_no_form_reminds_and_then_lapses(cast):
    phoned(cast, after(minutes=1), fat_finger())
    sweep(after(minutes=15)), sweep(after(minutes=20))
    assert (Call.objects.get().state, len(told(cast.buyer, "Reminder"))) == ("waiting", 1)
    sweep(after(minutes=20, microseconds=1))
    assert (Call.objects.get().state, len(told(cast.cro, "Escalated"))) == ("lapsed", 1)
    assert told(cast.seller, "") == []


def test_a_description_that_finds_no_trade_escalates(cast):
    filing = described(cast)
    sweep(after(hours=1))
    assert told(cast.cro, "Escalated") == [f"Escalated: Find the trade for {filing.reference}"]
