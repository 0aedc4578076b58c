import re
from decimal import Decimal

import pytest
from icalendar import Calendar

from desk.claims.operations import record_receipt
from desk.core.errors import Refused
from desk.deadlines.models import Obligation
from desk.deadlines.operations import drop
from desk.deadlines.sweep import sweep
from desk.reports import due
from desk.reports.models import CalendarFeed
from desk.reports.operations import issue_feed
from tests.appeals.support import a_ruling, appealed
from tests.claims.pages import claimed, ruled_case
from tests.reports.support import owed
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import T0, after, fat_finger


def titles(user, now, view=due.STAFFS):
    return [item.title for item in due.items_for(user, now, view)]


def test_a_missed_target_stays_until_it_is_done(cast):
    case, now = case_of(filed(cast, fat_finger())), after(hours=2)
    both = [f"Assign {case.reference}", f"Decide {case.reference}"]
    assert titles(cast.cro, now) == both
    sweep(now)
    assert titles(cast.cro, now) == both
    ruled(cast, case, now)
    assert titles(cast.cro, now) == []
    assert set(Obligation.objects.filter(about=case.key).values_list("state", "done_at")) == {("missed", now)}


def test_a_missed_obligation_goes_when_dropped_or_given_a_new_date(cast):
    for title in ("Moved", "Dropped"):
        owed(title, T0)
    Obligation.objects.update(state="missed")
    owed("Moved", after(days=3))
    drop(["test:Dropped"], "case.decide", now=after(days=1))
    assert [item.due_at for item in due.items_for(cast.buyer, after(days=1))] == [after(days=3)]


def test_what_lapses_is_listed_to_its_last_instant(cast):
    owed("Send the form", T0, kind="call.form")
    assert titles(cast.buyer, T0) == ["Send the form"]
    assert titles(cast.buyer, after(microseconds=1)) == []


def test_groups_follow_the_venues_midnight(cast):
    midnight = after(T0.replace(hour=6, minute=0, second=0), days=1)
    times = [after(seconds=-1), T0, after(midnight, seconds=-1), midnight, after(days=7), after(days=8)]
    for number, due_at in enumerate(times):
        owed(str(number), due_at)
    groups = due.grouped(due.items_for(cast.buyer, T0), T0)
    assert ["".join(item.title for item in group.items) for group in groups] == ["0", "12", "34", "5"]


def test_each_role_sees_its_own(cast, client_for, clock):
    clock(T0)
    owed("Alder pays", after(days=1))
    owed("Staff decide", after(days=2), firm="")
    assert titles(cast.buyer, T0) == titles(cast.clearer, T0) == ["Alder pays"]
    assert titles(cast.seller, T0, due.EVERYONES) == titles(cast.admin, T0, due.EVERYONES) == []
    assert titles(cast.auditor, T0) == ["Staff decide"]
    assert titles(cast.auditor, T0, due.EVERYONES) == ["Alder pays", "Staff decide"]
    page = client_for(cast.admin).get("/due/?show=all").text
    assert "<dd>1</dd>" in page
    assert "Staff decide" not in page


def test_the_right_to_appeal_becomes_the_cros_task(cast):
    ruling = a_ruling(cast)
    (right,) = due.items_for(cast.seller, ruling.appeal_until)
    assert (right.optional, right.firm, right.due_at) == (True, "BRCH", ruling.appeal_until)
    assert titles(cast.seller, after(ruling.appeal_until, seconds=1)) == []
    appeal = appealed(cast, ruling)
    now = appeal.received_at
    assert titles(cast.seller, now) == titles(cast.official, now, due.MINE) == []
    assert titles(cast.cro, now, due.MINE) == [f"Decide appeal {appeal.reference} in {ruling.case.reference}"]


def test_the_right_to_claim_runs_out(cast):
    ruled_case(cast)
    (right,) = due.items_for(cast.seller, after(hours=1))
    assert (right.optional, right.heading(T0)) == (True, due.SOON)
    assert titles(cast.seller, after(right.due_at, microseconds=1)) == []


def test_the_clearing_member_of_the_trade_sees_the_claim_after_the_firm_has_left(cast):
    claim = claimed(cast, forwarded=True)
    cast.alder.clearing_member = cast.south
    cast.alder.save()
    assert titles(cast.clearer, after(days=1)) == [f"Admit or deny claim {claim.reference}"]


@pytest.mark.parametrize("swept", [True, False])
def test_an_unpaid_claim_stays_overdue_until_it_is_paid(cast, swept):
    claim, now = claimed(cast, forwarded=True), after(days=45)
    if swept:
        sweep(now)
    for part in (4000, 5000):
        owed_now = [x for x in due.items_for(cast.buyer, now) if claim.reference in x.title]
        assert [(x.key, x.heading(now)) for x in owed_now] == [(f"claim.pay:{claim.key}", due.OVERDUE)]
        record_receipt(claim, amount=Decimal(part), by=cast.seller, now=now)
    assert titles(cast.buyer, now) == []
    (fee,) = due.items_for(cast.clearer, now)
    assert (fee.firm, fee.heading(now)) == ("NCLR", due.LATER)


def address(client, **data):
    return re.search(r"/due/calendar\.ics\?key=[\w-]+", client.post("/due/calendar/", data).text)[0]


def test_a_moved_deadline_keeps_its_event(cast, client_for, clock):
    clock(T0)
    owed("Pay; now,\nplease", after(days=2))
    owed("Not Alder's", after(days=2), firm="BRCH")
    url = address(client_for(cast.buyer))
    (before,) = Calendar.from_ical(client_for(None).get(url).content).walk("VEVENT")
    Obligation.objects.update(due_at=after(days=3))
    (moved,) = Calendar.from_ical(client_for(None).get(url).content).walk("VEVENT")
    assert (before.start, moved.start, moved["uid"]) == (after(days=2), after(days=3), before["uid"])
    assert moved["summary"] == "Due: Pay; now,\nplease"
    assert len(moved.walk("VALARM")) == 3


def test_an_address_dies_on_reset_revocation_and_deactivation(cast, client_for):
    client, public = client_for(cast.buyer), client_for(None)
    first = address(client)
    assert first.partition("=")[2] not in str(CalendarFeed.objects.values().get())
    second = address(client, replacing=CalendarFeed.objects.get().pk)
    assert (public.get(first).status_code, public.get(second).status_code) == (404, 200)
    client.post("/due/calendar/off/")
    assert public.get(second).status_code == 404
    third = address(client)
    cast.buyer.is_active = False
    cast.buyer.save()
    assert public.get(third).status_code == 404


def test_a_form_sent_twice_keeps_the_first_address(cast):
    issue_feed(replacing=None, by=cast.buyer, now=T0)
    with pytest.raises(Refused, match="already have"):
        issue_feed(replacing=None, by=cast.buyer, now=T0)


def test_a_failure_does_not_log_the_key(cast, client_for, monkeypatch, caplog):
    url, public = address(client_for(cast.buyer)), client_for(None)
    monkeypatch.setattr(due, "items_for", None)
    public.raise_request_exception = False
    assert public.get(url).status_code == 500
    assert "reports:feed" in caplog.text
    assert url.partition("=")[2] not in caplog.text
