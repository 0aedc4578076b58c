from datetime import date, time

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from desk.audit.queries import timeline
from desk.core.errors import Refused
from desk.market.calendar import calendar_key, calendar_of
from desk.market.models import Closure
from desk.market.operations import add_closure, remove_closure
from tests.support import tape
from tests.support.tape import T0, after

TUESDAY, WEDNESDAY = date(2026, 3, 3), date(2026, 3, 4)


def test_a_closure_shuts_one_venue_until_it_is_removed(cast):
    closure = add_closure("futures", WEDNESDAY, "Storm", by=cast.admin, now=T0)
    assert not calendar_of("futures").is_open(WEDNESDAY)
    assert calendar_of("options").is_open(WEDNESDAY)
    remove_closure(closure, "It passed", by=cast.official, now=T0)
    with pytest.raises(Refused, match="already been removed"):
        remove_closure(closure, "It passed", by=cast.official, now=T0)
    assert calendar_of("futures").is_open(WEDNESDAY)
    assert [event.text for event in timeline([calendar_key("futures")], None)] == [
        "Added the closure on Wed 4 Mar 2026. Reason: Storm",
        "Removed the closure on Wed 4 Mar 2026. Reason: It passed",
    ]


def test_deadlines_are_recounted_on_the_changed_calendar(cast, monkeypatch):
    seen = []
    monkeypatch.setattr(
        "desk.deadlines.operations.recount",
        lambda venue, **_: seen.append((venue, calendar_of(venue).is_open(WEDNESDAY))),
    )
    closure = add_closure("options", WEDNESDAY, "Storm", by=cast.admin, now=T0)
    remove_closure(closure, "It passed", by=cast.admin, now=T0)
    assert seen == [("options", False), ("options", True)]


@pytest.mark.parametrize(
    ("day", "message"),
    [
        (date(2026, 3, 7), "Saturday"),
        (date(2026, 12, 25), "Christmas"),
        (WEDNESDAY, "Closed by the exchange"),
        (TUESDAY, "already has an early close"),
    ],
)
def test_a_day_is_closed_once(cast, day, message):
    add_closure("futures", WEDNESDAY, "Storm", by=cast.admin, now=T0)
    add_closure("futures", TUESDAY, "Storm", closes_at=time(11), by=cast.admin, now=T0)
    with pytest.raises(Refused, match=message):
        add_closure("futures", day, "Again", by=cast.admin, now=T0)


def test_a_past_closure_must_agree_with_the_tape(cast):
    tape.trade("6.20")
    acting = {"by": cast.admin, "now": after(days=3)}
    for closes_at in (None, time(9, 59)):
        with pytest.raises(Refused, match="trade at 3 Mar 2026 10:00:00 CST"):
            add_closure("futures", TUESDAY, "Storm", closes_at=closes_at, **acting)
    add_closure("futures", TUESDAY, "Storm", closes_at=time(10), **acting)
    add_closure("futures", WEDNESDAY, "Storm", **acting)
    assert Closure.objects.count() == 2


def test_the_auditor_cannot_change_the_calendar(cast):
    closure = add_closure("futures", WEDNESDAY, "Storm", by=cast.cro, now=T0)
    with pytest.raises(PermissionDenied):
        add_closure("futures", TUESDAY, "Storm", by=cast.auditor, now=T0)
    with pytest.raises(PermissionDenied):
        remove_closure(closure, "No", by=cast.auditor, now=T0)


@pytest.mark.parametrize(("venue", "half_day"), [("futures", "12:00:00 CST"), ("options", "13:00:00 EST")])
def test_the_page_shows_staff_closures_among_standard_days(cast, client_for, clock, venue, half_day):
    clock(T0)
    client = client_for(cast.admin)
    typed = {"day": "2027-03-03", "closes_at": "11:30", "reason": "Drill"}
    page = client.post(f"{reverse('market:calendar')}?venue={venue}", typed, follow=True).text
    for words in ("Fri 26 Mar 2027", "Good Friday", f"Closes at {half_day}", "Closes at 11:30:00", "Drill"):
        assert words in page
    client.post(
        reverse("market:remove_closure", args=[Closure.objects.get(venue=venue).pk]), {"reason": "Off"}
    )
    assert not Closure.objects.exists()


def test_a_mistyped_address_does_not_break_the_page(cast, client_for):
    client, url = client_for(cast.auditor), reverse("market:calendar")
    assert client.get(url, {"year": "99999"}).status_code == 200
    assert client.get(url, {"venue": "bonds"}).status_code == 404
