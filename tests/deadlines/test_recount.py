from desk.audit.models import Entry
from desk.deadlines.models import Obligation
from desk.deadlines.operations import recount
from desk.deadlines.sweep import sweep
from desk.notices.models import Delivery, Notice
from tests.support.tape import T0, after


def test_running_deadlines_move_and_each_firm_is_told_once(cast, timers):
    timers.kind("days", recount=lambda obligation: (after(days=3), after(days=2)))
    for number, firm in enumerate(["ALDR", "ALDR", ""]):
        timers.owe(after(days=2), after(days=1), f"thing:{number}", kind="days", firm=firm)
    timers.owe(after(seconds=-1), about="past:1", kind="days", firm="BRCH")
    timers.owe(after(days=2), about="options:1", kind="days", venue="options", firm="BRCH")
    timers.owe(after(days=2), about="minutes:1", firm="BRCH")

    assert recount("futures", reason="Snow", by=cast.admin, now=T0) == 3
    assert recount("futures", reason="Snow", by=cast.admin, now=T0) == 0

    moved = Obligation.objects.filter(due_at=after(days=3), next_at=after(days=2))
    assert sorted(o.about for o in moved) == ["thing:0", "thing:1", "thing:2"]
    entry = Entry.objects.get(about="thing:0")
    assert entry.shown_to == ["ALDR"]
    assert "now due 6 Mar 2026 10:00:00 CST (was 5 Mar 2026 10:00:00 CST)" in entry.party_text
    assert Notice.objects.count() == 2
    assert {(d.user, d.notice.subject) for d in Delivery.objects.all()} == {
        *((user, "2 deadlines moved for ALDR") for user in (cast.buyer, cast.clearer)),
        *((user, "1 deadline moved") for user in (cast.official, cast.other_official, cast.cro)),
    }


def test_a_reminder_that_has_gone_is_not_repeated(cast, timers):
    timers.kind(recount=lambda obligation: (after(days=3), T0))
    timers.owe(after(days=2), T0)
    sweep(T0)
    assert recount("futures", reason="Snow", by=cast.admin, now=after(hours=1)) == 1
    assert sweep(after(days=3)) == 0
